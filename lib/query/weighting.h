// Sums of values times a second raster's, on the finer of the two grids.
#pragma once

#include "coverage/coverage_builder.h"
#include "query/band.h"
#include "query/cursor.h"

namespace k2r {

struct Weights {
    // Cell i of the common grid is cell i / per_value of the values, and (i + shift) / per_weight
    // of the weights. One of the two divisors is 1.
    struct Axis {
        int64_t per_value = 1, per_weight = 1, shift = 0;
    };

    Band band;
    Axis x, y;
};

struct WeightedSums {
    Number weights = 0;  // of cover × weight, where both rasters are valid
    Number sum = 0;      // of cover × weight × value
    bool any = false;
};

// Not thread-safe: each thread needs its own.
class Weighting {
  public:
    Weighting(const Weights& weights, const CellGrid& grid, PixelRule rule);

    // `shape` is in the cell space of the values.
    void set_shape(const Shape& shape);
    // The values are taken times `factor`, as in Totals.
    WeightedSums sums(Cursor& cursor, const Band& values, double factor);

  private:
    const Weights& weights_;
    CoverageBuilder builder_;
    CancelCheck check_;
    Shape scaled_;
    const Coverage* coverage_ = nullptr;
};

}  // namespace k2r
