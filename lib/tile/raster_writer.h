// Writes a tile as a k²-raster.
#pragma once

#include "tile/class_counts.h"
#include "tile/leaf_models.h"
#include "tile/node_pyramid.h"
#include "tile/patch_trees.h"

namespace k2r {

class RasterWriter {
  public:
    // By the plain codec that most leaves have: a palette, a gradient with a predictor, or neither.
    enum class Texture { Classes, Smooth, Rough };

    // Codes the leaves without models. `tile` must outlive this. Precondition: it is coded and has
    // a valid cell.
    RasterWriter(const CodedTile& tile, const TileShape& shape);

    const CodedTile& tile() const { return tile_; }
    Summary summary() const { return pyramid_.root(); }
    // For each row of patches, the bytes of its masks and leaves.
    std::vector<size_t> row_sizes() const;
    Texture texture() const;

    // Codes the leaves again, with models where those are smaller. Precondition: the patches are
    // the leaves.
    void use_models();

    void write(Bytes& out) const;
    // What may follow those bytes. `counts` are by squares of the level that stores spreads.
    Bytes class_section(const SquareCounts& counts) const;

  private:
    struct Level {
        std::vector<uint64_t> missing, max_gaps, min_gaps;
        BitVectorBuilder mixed;
    };
    // Its mask lies in patches_ from the end of the patch before to `leaf`, and then its leaves.
    struct OpenPatch {
        size_t index, leaf, end;
        Code min, top;
    };

    void add_node(size_t depth, unsigned x, unsigned y, unsigned side);
    void add_patch(size_t index, const Summary& summary, bool full);

    const CodedTile& tile_;
    const TileShape& shape_;
    NodePyramid pyramid_;
    PatchTreeWriter trees_;
    std::vector<Level> levels_;
    std::vector<uint64_t> sums_, spreads_;
    std::vector<SquareCounts::Square> squares_;
    std::vector<OpenPatch> open_;
    Bytes patches_, models_;
};

}  // namespace k2r
