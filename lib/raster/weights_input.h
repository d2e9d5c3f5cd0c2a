// Lays a raster of weights over a raster of values.
#pragma once

#include "query/weighting.h"
#include "raster/raster_input.h"

namespace k2r {

// Uses the first band of `weights`. Throws Error, with a gdalwarp command that would help, unless
// the two have one horizontal CRS and their rows run side by side.
Weights align_weights(const RasterInput& values, const RasterInput& weights);

}  // namespace k2r
