// The window of gdal_k2query, from -srcwin or -projwin.
#pragma once

#include "raster/raster_input.h"
#include "utils/arguments.h"

namespace k2r {

class WindowOptions {
  public:
    void add_to(Flags& flags);

    // Within the raster; empty, with a warning, if the window is off it.
    Window resolve(const RasterInput& raster, Reporter& reporter) const;

  private:
    std::optional<Box> cells_;
    std::optional<std::pair<Point, Point>> corners_;
};

}  // namespace k2r
