// The match leaf, for classes and other values that repeat exactly. A cell says which neighbour it
// equals, with a table chosen by how those equal each other, or else gives its value.
#pragma once

#include "succinct/ans.h"
#include "tile/key_map.h"
#include "tile/mask.h"

namespace k2r {

// What a cell is, in order of preference. `Recent` is the last value that a cell before left
// behind.
enum class MatchKind : uint8_t { Left, Up, UpRight, UpLeft, Recent, None };

// The last table is for the values of cells that match nothing.
constexpr size_t match_tables = 15, literal_table = match_tables - 1;

struct MatchParameters {
    // Whether such a value is a step from the cell to the left. If not, it is the tile's own code.
    bool has_steps = false;
    std::array<TokenCode, match_tables> codes;

    static MatchParameters read(ByteSpan bytes);
    Bytes write() const;
};

// Goes through a leaf as its writer and its reader both must. Invalid cells repeat the one before.
// choose(cell, table, candidates) returns the code of a valid cell; after_row() follows each row.
template <class Cell, class Choose, class AfterRow>
[[gnu::always_inline]] inline void scan_matches(const Mask& valid, Cell* cells, Choose&& choose,
                                                AfterRow&& after_row) {
    constexpr unsigned first_row = 10, first_column = 12;
    Cell recent = 0, left = 0, second_left = 0;
    const auto take = [&](unsigned cell, unsigned table, Cell up, Cell up_right, Cell up_left) {
        second_left = left;
        if (valid[cell]) {
            const Cell candidates[] = {left, up, up_right, up_left, recent};
            left = choose(cell, table, candidates);
            recent = left == second_left ? recent : second_left;
        }
        cells[cell] = left;
    };
    for (unsigned x = 0; x < patch_side; ++x)
        take(x, first_row + (left == second_left), left, left, left);
    after_row();
    for (unsigned start = patch_side; start < patch_cells; start += patch_side) {
        const Cell* above = cells + start - patch_side;
        left = above[0];
        take(start, first_column + (above[0] == above[1]), left, above[1], left);
        for (unsigned x = 1; x < patch_side; ++x) {
            const Cell up = above[x], up_left = above[x - 1];
            const Cell up_right = above[std::min(x + 1, patch_side - 1)];
            // The five ways in which three cells can be equal.
            const unsigned way = (up == up_left ? 3 : 2 * (left == up_left)) + (left == up);
            take(start + x, 2 * way + (up == up_right), up, up_right, up_left);
        }
        after_row();
    }
}

class MatchDecoder {
  public:
    explicit MatchDecoder(const MatchParameters& parameters);

    size_t memory() const { return sizeof(MatchDecoder) + tables_.size() * sizeof(AnsTable); }

    // `bytes` start with the leaf's first. Gives each code less `base`, and none above `top`.
    void decode(ByteSpan bytes, const Mask& valid, Code base, uint16_t top, uint16_t* codes) const;
    void decode(ByteSpan bytes, const Mask& valid, Code base, Code top, Code* codes) const;

  private:
    template <class Cell>
    void decode_as(ByteSpan bytes, const Mask& valid, Code base, Cell top, Cell* codes) const;

    bool has_steps_;
    std::vector<AnsTable> tables_;
};

}  // namespace k2r
