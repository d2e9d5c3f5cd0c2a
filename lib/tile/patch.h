// The decoded cells of one patch.
#pragma once

#include "tile/key_map.h"
#include "tile/mask.h"

namespace k2r {

struct Patch {
    struct Figures {
        KeyRange keys;
        double weight;
        Number sum;
    };

    Mask valid;
    const KeyMap* map = nullptr;
    Code base = 0, top = 0;  // a cell's code is base plus an offset of at most top
    alignas(64) uint16_t narrow[patch_cells];
    uint64_t wide[patch_cells];

    bool is_wide() const { return top > UINT16_MAX; }
    Code offset(unsigned cell) const { return is_wide() ? wide[cell] : narrow[cell]; }
    Key key(unsigned cell) const { return map->key(base + offset(cell)); }

    // Precondition: cells.any().
    KeyRange extremes(const Mask& cells) const;

    // Of the valid cells in `whole`, with weight 1, and in `partial`. The sum is of the values
    // times `factor`, a power of two. Precondition: there is such a cell.
    Figures figures(const Mask& whole, std::span<const WeightedCell> partial, double factor) const;

    // Writes the value of each of `cells`, which are valid, to out[cell × stride]. Other cells may
    // get any number.
    void to_doubles(const Mask& cells, double* out, size_t stride) const;

    // The valid cells whose keys are in `keys`.
    Mask within(KeyRange keys) const;

    // Writes the bit patterns of the first `part` columns and rows; invalid cells get arbitrary
    // ones. `stride` is in bytes.
    void store(TileExtent part, uint8_t* out, ptrdiff_t stride) const;
};

}  // namespace k2r
