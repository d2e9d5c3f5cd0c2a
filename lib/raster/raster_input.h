// Any GDAL raster, opened for queries. A K2R file is read directly, so it may have any number of
// bands; the tiles of other formats are encoded in memory as they are needed.
#pragma once

#include "io/reporter.h"
#include "query/band.h"
#include "query/georeference.h"
#include "raster/band_label.h"

namespace k2r {

struct InputBand {
    Band band;
    BandLabel label;
    std::string unit;
    bool is_alpha = false, is_complex = false;
    std::shared_ptr<const std::map<Number, std::string>> class_names = nullptr;
};

// How to open a raster, and what to take in place of its own metadata.
struct RasterOptions {
    Strings variables;  // as for open_gdal_raster()
    Strings open_options = {};
    std::string crs = {};
    std::string nodata = {};  // a number, or "none"

    bool overrides() const { return !open_options.empty() || !crs.empty() || !nodata.empty(); }
};

struct RasterInput {
    std::string path;       // or what messages call a raster that has none
    std::string gdal_name;  // for a command in a message
    Strings files;
    // Opens it again from any working directory. Empty if it was not opened by name.
    std::string lasting_name;
    RasterOptions options;
    bool is_in_memory = false;
    uint32_t width = 0, height = 0;
    std::optional<GeoTransform> geotransform;
    bool has_control_points = false;  // GCPs, RPCs or geolocation arrays
    Strings cell_edges;               // the metadata that makes its grid uneven
    double weight_of_even_cell = 0;   // as in CellGrid
    bool has_split_cells = false;     // a finer raster cut those of its file
    std::string unplaced;             // why features cannot be laid on it, or empty
    OGRSpatialReference crs;
    std::vector<InputBand> bands;
    std::shared_ptr<BlockCache> cache;

    // With the identity if there is no geotransform, and without areas. Throws Error if the raster
    // has only control points, or a geotransform that cannot be inverted.
    Georeference georef() const;
    // Throws Error if it is `unplaced`.
    void check_placed() const;
};

RasterInput open_raster(const std::string& path, Reporter& reporter,
                        const RasterOptions& options = {});

// The same for a dataset that is open already. Nothing else may use it while a query runs.
RasterInput open_raster(const std::shared_ptr<GDALDataset>& dataset, const std::string& name,
                        const RasterOptions& options = {});

}  // namespace k2r
