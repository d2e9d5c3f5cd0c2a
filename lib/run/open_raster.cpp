#include "run/open_raster.h"

namespace k2r {

OpenRaster::OpenRaster(RasterInput input)
    : input_(std::move(input)), crs_(&input_.crs), crs_name_(crs_.name()) {}

RasterInput OpenRaster::copy() const {
    const std::lock_guard lock(mutex_);
    return input_;
}

OGRSpatialReference OpenRaster::crs() const {
    const std::lock_guard lock(mutex_);
    return input_.crs;
}

CellAreas OpenRaster::areas() {
    const std::lock_guard lock(mutex_);
    if (!areas_) areas_ = for_unit_weight(cell_areas(crs_, georef()), georef().grid);
    return *areas_;
}

std::shared_ptr<ProjectorPool> OpenRaster::projectors(const FeatureCrs& from,
                                                      double buffer_metres) {
    const std::lock_guard lock(mutex_);
    const auto make = [&](const OGRSpatialReference* crs) {
        return std::make_shared<ProjectorPool>(PlainCrs(crs), crs_, georef(), buffer_metres);
    };
    if (from.parsed != nullptr) return make(from.parsed);
    if (const auto found = pools_.find({from.text, buffer_metres}); found != pools_.end())
        return found->second;
    constexpr size_t most_pools = 16;
    if (pools_.size() == most_pools) pools_.clear();
    const OGRSpatialReference parsed =
        from.text.empty() ? OGRSpatialReference() : parse_crs(from.text, "-s_srs");
    return pools_[{from.text, buffer_metres}] = make(&parsed);
}

std::unique_ptr<Metric> OpenRaster::metric() {
    const std::lock_guard lock(mutex_);
    return make_metric(crs_, georef());
}

Weights OpenRaster::align(OpenRaster& weights) {
    // The mutexes are recursive, as a raster may be its own weights.
    const std::scoped_lock lock(mutex_, weights.mutex_);
    return align_weights(input_, weights.input_);
}

std::shared_ptr<OpenRaster> for_this_process(const std::shared_ptr<OpenRaster>& raster,
                                             Reporter& reporter) {
    const RasterInput& input = raster->input_;
    if (raster->process_ == CPLGetCurrentProcessID() || input.is_in_memory) return raster;
    if (input.lasting_name.empty())
        throw Error(input.path +
                    ": it was opened before this process was forked; open it again here");
    const std::lock_guard lock(raster->mutex_);
    if (!raster->after_fork_)
        raster->after_fork_ =
            std::make_shared<OpenRaster>(open_raster(input.lasting_name, reporter, input.options));
    return for_this_process(raster->after_fork_, reporter);
}

}  // namespace k2r
