// An overview level that is computed from a finer plane whenever it is read.
#pragma once

#include "format/computed_plane.h"
#include "tile/halving.h"

namespace k2r {

// The cells of `base` halved `times` times, with their validity. Memory does not grow with `times`.
// A local base is read on up to `threads`, where 0 is every core.
PlaneSource halved_source(std::shared_ptr<const Plane> base, Halving halving, unsigned times,
                          int threads);

class HalvedPlane final : public ComputedPlane {
  public:
    HalvedPlane(const std::shared_ptr<const Plane>& base, Halving halving, unsigned times,
                int threads)
        : ComputedPlane(halved_source(base, halving, times, threads), base->shape(), base->cache()),
          halving_(halving) {}

    Halving halving() const { return halving_; }
    const PlaneSource* direct_source() const override { return &source(); }

  private:
    Halving halving_;
};

}  // namespace k2r
