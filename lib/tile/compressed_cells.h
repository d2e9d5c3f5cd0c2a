// A tile's cells as one Zstandard frame. It bounds the size of tiles in which whole runs of cells
// recur, which no codec of single leaves can see.
#pragma once

#include "tile/coded_tile.h"

namespace k2r {

// What is done to each row first.
enum class RowFilter : uint8_t {
    None,
    Steps,      // each cell less the one before
    ByteSteps,  // the cells' highest bytes first, and so on; then each byte less the one before
};

// A filter's number, and a frame of the cells followed by a byte for each from `cells.mask`, if
// any. Nothing unless they take fewer than `limit` bytes.
std::optional<Bytes> compress_cells(const TileCells& cells, ValueType type, size_t limit);

// What a quick setting makes of the cells, without their mask.
size_t quickly_compressed_size(const TileCells& cells, ValueType type, RowFilter filter);

// The cells without gaps, and then the mask.
Bytes decompress_cells(ByteSpan bytes, TileExtent extent, ValueType type, bool has_mask);

}  // namespace k2r
