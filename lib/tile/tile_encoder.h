// Turns a tile's cells into its bytes.
#pragma once

#include "tile/coded_tile.h"
#include "tile/summary.h"

namespace k2r {

// What a tile keeps for its invalid cells.
enum class Hidden : uint8_t {
    Constant,  // one bit pattern for all of them
    Layer,     // a second tile, in which they are the valid cells
};

struct EncodedTile {
    Summary summary;
    // Empty if every cell has the pattern `fill` and all or none are valid.
    Bytes bytes;
    uint64_t fill = 0;
};

EncodedTile encode_tile(const TileCells& cells, const CellFormat& format, Structure structure,
                        const TileShape& shape);

// The unsigned type of the same width, in which a hidden layer is stored.
ValueType pattern_type(ValueType type);

}  // namespace k2r
