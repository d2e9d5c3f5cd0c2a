// The value of a band at a point between the cells' centres.
#pragma once

#include "coverage/edge_tracer.h"
#include "coverage/shape.h"
#include "query/band.h"
#include "query/cursor.h"

namespace k2r {

enum class Interpolation : uint8_t { Nearest, Bilinear, Cubic };

// NaN if the point's own cell is invalid. Bilinear leaves out invalid neighbours, and cubic is
// bilinear beside one. The cells at the raster's edge go on beyond it, unless its rows go all round
// the world, in `columns_per_turn`, which is else 0. Precondition: the point is in the raster.
double interpolate(Cursor& cursor, const Band& band, const CellGrid& grid, Point at,
                   Interpolation method, uint32_t columns_per_turn);

}  // namespace k2r
