// The figures of every node of a tile that is being written.
#pragma once

#include "tile/coded_tile.h"
#include "tile/summary.h"

namespace k2r {

struct NodeFigures {
    Summary summary;                    // with codes as its min and max
    uint64_t offsets = 0, squares = 0;  // of code - min, if the moments are integers
};

class NodePyramid {
  public:
    // Precondition: the tile is coded and has a valid cell.
    NodePyramid(const CodedTile& tile, const TileShape& shape);

    const NodeFigures& at(size_t depth, unsigned x, unsigned y) const {
        const Level& level = levels_[depth];
        return level.nodes[(y >> level.log_side) * level.across + (x >> level.log_side)];
    }

    // With keys as its min and max.
    Summary root() const;

  private:
    struct Level {
        unsigned log_side, across;
        std::vector<NodeFigures> nodes;  // in row order
    };

    NodeFigures of_patch(size_t index) const;
    static Level above(const Level& below, unsigned step);

    const CodedTile& tile_;
    bool integers_;
    std::vector<Level> levels_;  // from the root
};

}  // namespace k2r
