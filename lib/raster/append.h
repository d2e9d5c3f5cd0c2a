// Adds the bands of rasters to a series, which is created if need be.
#pragma once

#include "io/reporter.h"
#include "io/strings.h"
#include "raster/band_choice.h"

namespace k2r {

struct AppendRequest {
    std::string series;
    Strings rasters;
    std::vector<Time> times;  // one for each new band, or none to take their own
    BandChoice choice;        // in each raster
    Strings creation_options;
    int threads = 0;
};

void run_append(const AppendRequest& request, Reporter& reporter);

}  // namespace k2r
