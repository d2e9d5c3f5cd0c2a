// Writes a tile as a k²-raster.
#pragma once

#include "tile/coded_tile.h"
#include "tile/summary.h"

namespace k2r {

// Returns the figures of the whole tile. Precondition: the tile is coded and has a valid cell.
Summary write_raster_tile(const CodedTile& tile, const TileShape& shape, Bytes& out);

// The same figures, without the bytes.
Summary summarise_tile(const CodedTile& tile, const TileShape& shape);

}  // namespace k2r
