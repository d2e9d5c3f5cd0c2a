#include "geo/projector_pool.h"

namespace k2r {

ProjectorPool::ProjectorPool(const PlainCrs& layer, const PlainCrs& raster,
                             const Georeference& georef, double buffer_metres)
    : layer_crs_name_(layer.name()),
      model_(buffer_metres > 0 ? CellProjector(layer, raster, georef, buffer_metres)
                               : CellProjector(layer, raster, georef)) {}

std::shared_ptr<CellProjector> ProjectorPool::borrow() {
    std::unique_lock lock(mutex_);
    if (idle_.empty()) {
        idle_.reserve(++made_);  // so that giving one back cannot fail
        idle_.push_back(std::make_unique<CellProjector>(model_));
    }
    CellProjector* lent = idle_.back().release();
    idle_.pop_back();
    lock.unlock();
    return {lent, [this](CellProjector* returned) {
                const std::lock_guard returning(mutex_);
                idle_.emplace_back(returned);
            }};
}

}  // namespace k2r
