// A k²-raster tile (Ladra, Paramá and Silva-Coira, "Compact and queryable representation of raster
// datasets"). The nodes down to the patches are expanded on load; the rest is read in place.
#pragma once

#include <memory>
#include <optional>

#include "tile/class_counts.h"
#include "tile/linear_codec.h"
#include "tile/match_codec.h"
#include "tile/patch.h"
#include "tile/patch_trees.h"
#include "tile/summary.h"

namespace k2r {

class RasterTile {
  public:
    // What may follow the patches.
    enum class Section : uint8_t { LinearModel = 1, MatchModel, Classes };

    // `bytes` must outlive the tile and be followed by leaf_padding readable bytes.
    // Precondition: 0 < count <= extent.cells().
    RasterTile(ByteSpan bytes, const TileShape& shape, TileExtent extent, ValueType type,
               unsigned count);

    size_t memory() const;

    // Nodes are numbered; the root is 0. A node is open unless it is empty, or full and uniform.
    Summary summary(uint32_t node) const {
        const Node& at = nodes_[node];
        if (at.count == 0) return {};
        const double spread = at.min == at.max         ? 0
                              : node < spreads_.size() ? spreads_[node]
                                                       : not_stored;
        return {map_.key(at.min), map_.key(at.max), at.count, at.sum, spread};
    }

    // `place` counts the k² children in row order. Precondition: `node` is open and no patch.
    uint32_t child(uint32_t node, unsigned place) const { return nodes_[node].link + place; }

    // Empty unless they are stored for this node.
    std::span<const ClassCount> classes(uint32_t node) const { return classes_.of(node); }

    const KeyMap& map() const { return map_; }

    // For these three, `node` is a patch, and `part` is what the tile holds of it.
    Mask validity(uint32_t node, TileExtent part) const;
    void decode(uint32_t node, TileExtent part, Patch& patch) const;
    // Right for the cells in `wanted`.
    PatchTest test(uint32_t node, TileExtent part, KeyRange keys, const Mask& wanted) const;

    // Nothing if the cell is invalid.
    std::optional<Key> key_at(unsigned x, unsigned y) const;

    // The patch at (x, y), or the node above it that is not open.
    uint32_t patch_at(unsigned x, unsigned y) const;

  private:
    struct Node {
        Code min = 0, max = 0;
        double sum = 0;
        uint64_t count : 21 = 0;
        uint64_t patch : 13 = 0;  // if it is an open patch: its number among those, from 1
        uint64_t link : 30 = 0;   // if open: its first child, or where a patch's bytes start
    };
    friend class RasterTileParser;

    // Reads the validity of an open patch and returns the bytes of its leaves.
    ByteReader read_validity(const Node& node, TileExtent part, Mask& valid) const;
    void decode_modelled(ByteReader leaf, Patch& patch) const;

    TileShape shape_;
    TileExtent extent_;
    KeyMap map_;
    std::vector<Node> nodes_;  // level by level
    std::vector<double> spreads_;
    ByteSpan patches_;
    PatchTrees trees_;
    std::unique_ptr<LinearDecoder> linear_;
    std::unique_ptr<MatchDecoder> match_;
    NodeClasses classes_;
};

}  // namespace k2r
