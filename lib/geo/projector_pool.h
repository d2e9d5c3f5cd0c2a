// Cell projectors from one CRS, lent to threads. Making one can take longer than a small join.
#pragma once

#include <mutex>

#include "geo/cell_projector.h"

namespace k2r {

// Thread-safe.
class ProjectorPool {
  public:
    ProjectorPool(const PlainCrs& layer, const PlainCrs& raster, const Georeference& georef,
                  double buffer_metres = 0);

    // Empty if the layer has none.
    const std::string& layer_crs_name() const { return layer_crs_name_; }

    // It goes back when it is released. The pool must outlive it.
    std::shared_ptr<CellProjector> borrow();

  private:
    std::string layer_crs_name_;
    std::mutex mutex_;
    CellProjector model_;
    std::vector<std::unique_ptr<CellProjector>> idle_;
    size_t made_ = 0;
};

}  // namespace k2r
