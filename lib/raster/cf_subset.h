// gdal_translate's options put a VRT between a netCDF variable and its copy. This gives the VRT
// what GDAL has missed of the variable.
#pragma once

#include "raster/callback_dataset.h"

namespace k2r {

struct CfSubset {
    std::string source;      // the variable's name for GDAL
    std::vector<int> bands;  // of the source, from 1
    // The offsets and sizes of a window in the source and in the VRT.
    std::array<double, 4> from, to;
};

// Nothing unless all bands of the VRT are one window of one netCDF variable.
std::optional<CfSubset> find_cf_subset(GDALDataset& vrt);

CallbackRaster correct_subset(const std::shared_ptr<GDALDataset>& vrt, const CfSubset& subset);

}  // namespace k2r
