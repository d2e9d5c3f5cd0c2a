// Finds the time of a band.
#pragma once

#include <gdal_priv.h>

#include "base/iso_time.h"

namespace k2r {

// The metadata item in which a K2R band shows its time.
constexpr const char* time_item = "TIME";

// From the first of: the TIME item, a netCDF time dimension, a GRIB valid time, the description.
std::optional<Time> time_of(GDALRasterBand& band);

}  // namespace k2r
