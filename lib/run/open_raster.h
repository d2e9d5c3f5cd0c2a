// A raster that stays open between joins, with what they would each have to work out again.
#pragma once

#include <cpl_multiproc.h>
#include <map>

#include "geo/geodesy.h"
#include "geo/projector_pool.h"
#include "raster/weights_input.h"
#include "run/feature_source.h"

namespace k2r {

// Thread-safe, which an OGRSpatialReference is not even to read. So all use of the CRS is in here.
class OpenRaster {
  public:
    explicit OpenRaster(RasterInput input);

    // All but its `crs` may be used freely.
    const RasterInput& input() const { return input_; }
    RasterInput copy() const;
    OGRSpatialReference crs() const;
    // Empty if it has none.
    const std::string& crs_name() const { return crs_name_; }

    // Without the areas of cells, which can take a while to prepare.
    Georeference georef() const { return input_.georef(); }
    CellAreas areas();
    std::shared_ptr<ProjectorPool> projectors(const FeatureCrs& from, double buffer_metres);
    std::unique_ptr<Metric> metric();
    Weights align(OpenRaster& weights);

  private:
    friend std::shared_ptr<OpenRaster> for_this_process(const std::shared_ptr<OpenRaster>& raster,
                                                        Reporter& reporter);

    int process_ = CPLGetCurrentProcessID();
    std::shared_ptr<OpenRaster> after_fork_;
    RasterInput input_;
    PlainCrs crs_;
    std::string crs_name_;
    mutable std::recursive_mutex mutex_;
    std::optional<CellAreas> areas_;
    // By the text of their CRS, and their buffer.
    std::map<std::pair<std::string, double>, std::shared_ptr<ProjectorPool>> pools_;
};

// A forked process shares the positions of open files with its parent, so it gets the raster opened
// anew. Throws Error if that cannot be done.
std::shared_ptr<OpenRaster> for_this_process(const std::shared_ptr<OpenRaster>& raster,
                                             Reporter& reporter);

}  // namespace k2r
