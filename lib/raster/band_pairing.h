// Which bands of two rasters go together in an expression.
#pragma once

#include "raster/raster_input.h"

namespace k2r {

// For each band of the main raster, its partner in the other: the one with the same label, if the
// labels pair all of them off, and else the one at the same position.
std::vector<size_t> partners_in(const RasterInput& other, const RasterInput& main);

}  // namespace k2r
