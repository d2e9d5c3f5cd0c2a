// A binary k²-tree with compressed ones, in the two-bit variant (T, T′, L) that Brisaboa and others
// describe in "Efficiently Querying Vector and Raster Data". Its root is gray.
#pragma once

#include "tile/mask.h"

namespace k2r {

enum class Colour : uint8_t { White, Black, Gray };

// log2 of each level's split, down to single cells: the shape's levels, then 2s.
std::vector<uint8_t> steps_to_cells(const TileShape& shape);

// Takes the nodes breadth first.
class K2TreeWriter {
  public:
    void add_node(Colour colour) {
        gray_.push(colour == Colour::Gray);
        if (colour != Colour::Gray) black_.push(colour == Colour::Black);
    }

    void add_cell(bool black) { cells_.push(black); }
    void write(Bytes& out) const;

  private:
    BitVectorBuilder gray_, black_, cells_;
};

class K2Tree {
  public:
    struct Node {
        Colour colour = Colour::Gray;
        uint8_t depth = 0;
        uint32_t children = 0;  // if gray: where they start, in T or in L
    };

    // Gives the colours back in the order that the writer took them.
    class Scan {
      public:
        explicit Scan(const K2Tree& tree) : tree_(&tree) {}
        Colour next_node();
        bool next_cell();

      private:
        const K2Tree* tree_;
        uint64_t gray_ = 0, black_ = 0, cells_ = 0;
    };

    // `bytes` and `steps` must outlive the tree.
    K2Tree(ByteSpan bytes, std::span<const uint8_t> steps);

    // `place` counts the k² children in row order. Those of a white or black node are like it.
    Node child(const Node& node, unsigned place) const {
        if (node.colour != Colour::Gray) return node;
        const uint64_t at = node.children + place;
        const uint8_t depth = node.depth + 1;
        if (depth == steps_.size()) return {colour_of(cells_, at), depth, 0};
        const uint64_t rank = gray_.rank(at);
        if (!gray_[at]) return {colour_of(black_, at - rank), depth, 0};
        const Level& level = levels_[depth];
        return {
            Colour::Gray, depth,
            static_cast<uint32_t>(level.start + ((rank - level.grays_above) << 2 * steps_[depth]))};
    }

    bool is_black(unsigned x, unsigned y, unsigned log_side) const;

    // The black cells of the patch `node`. Right for the cells in `wanted`.
    Mask black_cells(const Node& node, const Mask& wanted) const;

  private:
    struct Level {
        uint64_t start = 0;        // of this level's nodes
        uint64_t grays_above = 0;  // in the levels above their parents
    };

    static Colour colour_of(ByteSpan bits, uint64_t at) {
        return static_cast<Colour>(bits[at / 8] >> (at % 8) & 1);
    }

    void paint(const Node& node, unsigned x, unsigned y, unsigned side, const Mask& wanted,
               Mask& black) const;

    std::span<const uint8_t> steps_;
    std::array<Level, 10> levels_;
    BitVector gray_;
    ByteSpan black_, cells_;
};

}  // namespace k2r
