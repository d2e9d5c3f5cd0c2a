// The levels below the patches, for shapes whose leaves are smaller than 16×16: T, Lmax and Lmin
// of Ladra, Paramá and Silva-Coira's k²-raster, queried in place.
#pragma once

#include "succinct/dac.h"
#include "tile/key_map.h"
#include "tile/mask.h"

namespace k2r {

class PatchTreeWriter {
  public:
    explicit PatchTreeWriter(const TileShape& shape) : shape_(shape) {}

    // Adds a patch of offsets from 0 to `top`, and appends its leaves to `leaves`.
    void add(const Code* offsets, Code top, Bytes& leaves);
    void write(Bytes& out) const;

  private:
    struct Level {
        BitVectorBuilder mixed;
        std::vector<uint64_t> max_gaps, min_gaps;
    };

    void add_children(const Code* cells, unsigned side, size_t depth, CodeRange range,
                      Bytes& leaves);

    TileShape shape_;
    std::array<Level, log_patch_side> levels_;
};

class PatchTrees {
  public:
    PatchTrees() = default;
    PatchTrees(ByteReader& in, const TileShape& shape, uint64_t patches);

    size_t memory() const;
    // If not, the trees go down to single cells and there are no leaves to decode.
    bool reach_cells() const { return !levels_.empty() && levels_.back().side == 1; }

    // In each, `patch` counts the patches that were added, and `top` is what it was added with.
    void decode(uint64_t patch, Code top, ByteReader& leaves, Code* offsets) const;
    // Precondition for these two: reach_cells().
    Code offset_at(uint64_t patch, Code top, unsigned x, unsigned y) const;
    // Right for the cells in `wanted`; other nodes are not opened.
    Mask within(uint64_t patch, Code top, CodeRange offsets, const Mask& wanted) const;

  private:
    struct Level {
        unsigned step, side;
        BitVector mixed;
        Dac max_gaps, min_gaps;
    };
    struct Node {
        unsigned x, y, side;
        CodeRange range;
        uint64_t rank;  // among the mixed nodes of its level
    };

    template <class Visit>
    void for_each_child(const Node& node, size_t depth, Visit&& visit) const;
    void decode(const Node& node, size_t depth, ByteReader& leaves, Code* offsets) const;
    Mask within(const Node& node, size_t depth, CodeRange offsets, const Mask& wanted) const;

    std::vector<Level> levels_;
};

}  // namespace k2r
