// Reads a band's physical values for a patch of another grid.
#pragma once

#include "query/band.h"
#include "query/cursor.h"

namespace k2r {

// The band's own cell for each of a patch's columns or rows, or -1 outside the band.
using Sources = std::array<int64_t, patch_side>;

// Sets the values of the cells in `wanted` that are valid, and returns those cells. `last_tile` is
// kept between calls, and starts with no cells.
Mask sample(Cursor& cursor, const Band& band, Node& last_tile, const Sources& xs, const Sources& ys,
            const Mask& wanted, double* values);

}  // namespace k2r
