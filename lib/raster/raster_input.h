// Any GDAL raster, opened for queries. A K2R file is read directly, so it may have any number of
// bands; the tiles of other formats are encoded in memory as they are needed.
#pragma once

#include "base/iso_time.h"
#include "io/reporter.h"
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
    std::string path;  // or what messages call a raster that has none
    Strings files;
    // Opens it again from any working directory. Empty if it was not opened by name.
    std::string lasting_name;
    bool is_in_memory = false;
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

RasterInput open_raster(const std::string& path, Reporter& reporter);

// The same for a dataset that is open already. Nothing else may use it while a query runs.
RasterInput open_raster(const std::shared_ptr<GDALDataset>& dataset, const std::string& name);

// Throws Error, with the subdatasets to choose from if there are no bands.
GDALDatasetUniquePtr open_gdal_raster(const std::string& path);

}  // namespace k2r
