// The linear leaf, for measurements. A cell is predicted from twelve earlier neighbours, with
// weights that were fitted to the tile. Its error is entropy-coded with one of a few tables, chosen
// by the errors in the rows above.
#pragma once

#include "succinct/ans.h"
#include "tile/mask.h"

namespace k2r {

// A neighbour: how far to the right, and how many rows up.
struct Tap {
    int right, up;
};

// The first two are in the cell's own row. The weight of the last, the cell above, is what the
// others leave of 1.
constexpr std::array<Tap, 12> taps{{{-1, 0},
                                    {-2, 0},
                                    {-1, 1},
                                    {1, 1},
                                    {0, 2},
                                    {-2, 1},
                                    {2, 1},
                                    {-1, 2},
                                    {1, 2},
                                    {-2, 2},
                                    {2, 2},
                                    {0, 1}}};
constexpr size_t free_taps = taps.size() - 1;
constexpr unsigned weight_bits = 7;  // after the binary point
constexpr int most_weight = 1023;

// Cells near the edges of a leaf lack some neighbours, and so have weights of their own.
enum class Zone : uint8_t { Inside, SecondRow, FirstColumn, SecondColumn, LastColumn };
constexpr size_t zone_count = 5;

// Precondition: y > 0.
constexpr Zone zone_of(unsigned x, unsigned y) {
    if (x == 0) return Zone::FirstColumn;
    if (y == 1) return Zone::SecondRow;
    return x == 1 ? Zone::SecondColumn : x + 1 == patch_side ? Zone::LastColumn : Zone::Inside;
}

constexpr size_t most_linear_tables = 8;

// What a tile stores for its linear leaves.
struct LinearParameters {
    using Weights = std::array<int32_t, free_taps>;

    int32_t first_row = 0;  // the weight of the second cell to the left; the first has the rest
    std::array<Weights, zone_count> zones{};
    std::vector<int32_t> thresholds;  // the least activity of each table but the first
    std::vector<TokenCode> codes;

    static LinearParameters read(ByteSpan bytes);
    Bytes write() const;
};

// Each tap's weight in each column, for the first row, the second, and the rest.
struct RowWeights {
    explicit RowWeights(const LinearParameters& parameters);

    const auto& of_row(unsigned y) const { return rows[std::min(y, 2U)]; }

    int32_t rows[3][taps.size()][patch_side]{};
};

// A row of a leaf, with its first and last cell repeated to either side.
struct PaddedRow {
    static constexpr int margin = 2;

    int32_t* cells() { return all + margin; }
    const int32_t* cells() const { return all + margin; }
    // Sets a cell, and the margin beside it if it has one.
    [[gnu::always_inline]] void set(unsigned x, uint32_t value) {
        const auto cell = static_cast<int32_t>(value);
        cells()[x] = cell;
        if (x == 0) all[0] = all[1] = cell;
        if (x == patch_side - 1) cells()[x + 1] = cells()[x + 2] = cell;
    }

    int32_t all[patch_side + 2 * margin];
};

// The tables of a leaf's first two rows, which have no errors above them to go by, as the five bits
// of its first byte.
struct FirstTables {
    static constexpr unsigned most_drop = 3;

    unsigned first, second;

    static FirstTables of(unsigned parameter) {
        const unsigned first = parameter % most_linear_tables;
        return {first, first - std::min<unsigned>(parameter / most_linear_tables, first)};
    }
    unsigned parameter() const { return first + (first - second) * most_linear_tables; }
};

class LinearDecoder {
  public:
    explicit LinearDecoder(const LinearParameters& parameters);

    size_t memory() const { return sizeof(LinearDecoder) + tables.size() * sizeof(AnsTable); }

    // Invalid cells get any code, and none comes out larger than `top`. Precondition: valid.any().
    void decode(ByteSpan bytes, unsigned parameter, const Mask& valid, uint16_t top,
                uint16_t* codes) const;

    RowWeights weights;
    std::array<int32_t, most_linear_tables - 1> thresholds;  // those not in use are never reached
    std::vector<AnsTable> tables;
};

}  // namespace k2r
