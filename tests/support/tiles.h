// Grids as single tiles.
#pragma once

#include "support/grid.h"
#include "tile/tile.h"
#include "tile/tile_encoder.h"

namespace k2r::test {

inline EncodedTile encode(const Grid& grid, const TileShape& shape = {},
                          Structure structure = Structure::K2Raster,
                          Codecs codecs = Codecs::Plain) {
    return encode_tile({{grid.width, grid.height},
                        grid.cells.data(),
                        grid.mask.empty() ? nullptr : grid.mask.data(),
                        grid.width},
                       grid.format, structure, shape, codecs);
}

inline Bytes read_back(const Tile& tile, const Grid& grid, const Window& window) {
    Bytes cells(window.cells() * grid.cell_size());
    tile.read(window, cells.data(), static_cast<ptrdiff_t>(window.width() * grid.cell_size()));
    return cells;
}

}  // namespace k2r::test
