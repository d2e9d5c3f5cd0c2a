// A CF variable as a raster with a band for each place along its other dimensions. It is what
// GDAL's own driver shows, wherever that is right.
#pragma once

#include "raster/callback_dataset.h"
#include "raster/cf_file.h"

namespace k2r {

// Set if the bands are not those that GDAL shows: the variable's dimensions, in their own order.
constexpr const char* reordered_item = "SOURCE_DIMENSIONS";

// `plain` is the variable as GDAL's driver opens it, or null; it must outlive the result. `memory`
// is for chunks. Throws Error if it has no cells or too many bands.
CallbackRaster raster_of(const std::shared_ptr<const CfFile>& file, const CfVariable& variable,
                         const std::shared_ptr<GDALDataset>& plain, size_t memory);

}  // namespace k2r
