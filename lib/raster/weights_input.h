// Lines a raster of weights up with a raster of values.
#pragma once

#include "query/weighting.h"
#include "raster/raster_input.h"

namespace k2r {

// Uses the first band of `weights`. Throws Error that names the mismatch, unless along each axis
// the cells of one raster are whole numbers of the other's.
Weights align_weights(const RasterInput& values, const RasterInput& weights);

}  // namespace k2r
