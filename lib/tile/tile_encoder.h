// Turns a tile's cells into its bytes.
#pragma once

#include "tile/class_counts.h"
#include "tile/summary.h"

namespace k2r {

// What a tile keeps for its invalid cells.
enum class Hidden : uint8_t {
    Constant,  // one bit pattern for all of them
    Layer,     // a second tile, in which they are the valid cells
    Mask,      // only among compressed cells: they hold their own patterns, and a mask follows
};

// A tile's first byte is a Structure, or this.
constexpr uint8_t compressed_tile = 2;

enum class Codecs : uint8_t {
    Plain,  // those of format version 1, which are also the quickest to write
    Speed,  // plain ones, but for tiles on which general-purpose compression would beat them
    Size,   // whichever are smallest
};

struct EncodedTile {
    Summary summary;
    // Empty if every cell has the pattern `fill` and all or none are valid.
    Bytes bytes;
    uint64_t fill = 0;
    ClassCounts classes;  // empty unless they are few enough to be worth storing
};

EncodedTile encode_tile(const TileCells& cells, const CellFormat& format, Structure structure,
                        const TileShape& shape, Codecs codecs = Codecs::Plain);

// The unsigned type of the same width, in which a hidden layer is stored.
ValueType pattern_type(ValueType type);

}  // namespace k2r
