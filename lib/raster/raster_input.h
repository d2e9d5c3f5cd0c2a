// Any GDAL raster, opened for queries. A K2R file is read directly, so it may have any number of
// bands; the tiles of other formats are encoded in memory as they are needed.
#pragma once

#include "base/iso_time.h"
#include "io/errors.h"
#include "query/band.h"
#include "query/georeference.h"
#include "raster/description.h"

namespace k2r {

struct InputBand {
    Band band;
    std::optional<Time> time;
    std::string unit;
    bool is_alpha = false, is_complex = false;
};

struct RasterInput {
    std::string path;
    Strings files;
    uint32_t width = 0, height = 0;
    std::optional<GeoTransform> geotransform;
    bool has_control_points = false;  // GCPs, RPCs or geolocation arrays
    OGRSpatialReference crs;
    std::vector<InputBand> bands;
    std::shared_ptr<BlockCache> cache;

    // With the identity if there is no geotransform, and without areas. Throws Error if the raster
    // has only control points, or a geotransform that cannot be inverted.
    Georeference georef() const;
};

// The planes report to `reporter`, which must outlive them.
RasterInput open_raster(const std::string& path, Reporter& reporter);

// Throws Error, with the subdatasets to choose from if there are no bands.
GDALDatasetUniquePtr open_gdal_raster(const std::string& path);

}  // namespace k2r
