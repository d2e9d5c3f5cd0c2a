// A tile between its cells and its bytes: validity, and a key or code for each cell.
#pragma once

#include "tile/cell_format.h"
#include "tile/key_map.h"
#include "tile/mask.h"

namespace k2r {

// A tile's cells in the caller's memory.
struct TileCells {
    TileExtent extent;
    const uint8_t* cells = nullptr;
    const uint8_t* mask = nullptr;  // a byte per cell, 0 where masked; may be null
    size_t stride = 0;              // cells from one row to the next, in both
};

struct CodedTile {
    TileExtent extent;
    // Patch after patch in row order. Invalid cells repeat some valid one of the tile, so that
    // loops over the codes need no mask.
    std::vector<Code> codes;
    std::vector<Mask> valid;
    unsigned count = 0;  // valid cells
    KeyMap map;

    // Makes room for `size`, with no cell counted yet.
    void reset(TileExtent size) {
        extent = size;
        valid.resize(size_t{size.patches_across()} * size.patches_down());
        codes.resize(valid.size() * patch_cells);
        count = 0;
    }

    size_t patch_at(unsigned x, unsigned y) const {
        return y / patch_side * extent.patches_across() + x / patch_side;
    }

    size_t index_of(unsigned x, unsigned y) const {
        return patch_at(x, y) * patch_cells + y % patch_side * patch_side + x % patch_side;
    }

    Code* patch(size_t index) { return &codes[index * patch_cells]; }
    const Code* patch(size_t index) const { return &codes[index * patch_cells]; }
};

// The bit pattern of one cell.
uint64_t bits_at(const TileCells& cells, ValueType type, unsigned x, unsigned y);

// Sets everything but the map, with keys in place of codes.
void gather_keys(const TileCells& cells, const CellFormat& format, CodedTile& tile);

// Gives each invalid cell the code that the palette predictor expects there, which costs little
// under any codec.
void fill_invalid(CodedTile& tile);

}  // namespace k2r
