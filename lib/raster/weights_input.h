// Lays a raster of weights over a raster of values.
#pragma once

#include "query/weighting.h"
#include "raster/raster_input.h"

namespace k2r {

// Uses the first band of `weights`. Throws Error as pair_grids() does.
Weights align_weights(const RasterInput& values, const RasterInput& weights);

}  // namespace k2r
