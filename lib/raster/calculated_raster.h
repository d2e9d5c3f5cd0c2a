// Rasters whose cells are computed from those of others as they are needed.
#pragma once

#include "raster/raster_input.h"

namespace k2r {

struct NamedRaster {
    std::string name;
    const RasterInput* raster;
};

// The first raster is the main one. If the expression has it without a band's number, the result
// has a band for each of its bands; another raster without a number then has one band, or as many.
// Throws Error.
RasterInput calculated_raster(const std::string& expression, std::span<const NamedRaster> rasters,
                              bool raw);

// With a value in each invalid cell.
RasterInput filled_raster(const RasterInput& raster, double value, bool raw);

}  // namespace k2r
