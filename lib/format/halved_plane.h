// An overview level that is computed from a finer plane whenever it is read.
#pragma once

#include "format/computed_plane.h"
#include "format/file.h"
#include "tile/halving.h"

namespace k2r {

// The cells of `base` halved `times` times, with their validity. Memory does not grow with `times`.
// A local base is read on up to `threads`, where 0 is every core.
PlaneSource halved_source(std::shared_ptr<const Plane> base, Halving halving, unsigned times,
                          int threads);

// The same for a level of `band`, from the nearest stored plane above it.
PlaneSource halved_from_stored(const StoredBand& band, PlaneId id, Halving halving, int threads);

class HalvedPlane final : public ComputedPlane {
  public:
    // Precondition: `band` has the levels above.
    HalvedPlane(const StoredBand& band, PlaneId id, Halving halving, int threads)
        : ComputedPlane(halved_from_stored(band, id, halving, threads), band.plane()->shape(),
                        band.plane()->cache()),
          halving_(halving) {}

    Halving halving() const { return halving_; }
    const PlaneSource* direct_source() const override { return &source(); }

  private:
    Halving halving_;
};

}  // namespace k2r
