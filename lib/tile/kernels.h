// The inner loops over a patch of 16-bit codes, in the best instruction set found at run time.
#pragma once

#include <cmath>
#include <span>

#include "tile/gradient_codec.h"
#include "tile/mask.h"
#include "tile/value_type.h"

namespace k2r {

struct CodeSums {
    uint16_t min, max;
    uint32_t sum;
};

// unpack_gradient() for a leaf of 16×16.
void unpack_patch(const GradientLeaf& leaf, uint16_t* codes);

// Precondition: cells.any().
CodeSums sum_codes(const uint16_t* codes, const Mask& cells);

// Precondition: low <= high.
Mask codes_between(const uint16_t* codes, uint16_t low, uint16_t high);

// Precondition: `keys` are some whole patches.
KeyRange extremes_of(std::span<const Key> keys);

// How many bands of a series are added up side by side.
constexpr unsigned band_lanes = 16;

// The totals of one region in each of those bands.
struct LaneTotals {
    using Lanes = std::array<double, band_lanes>;

    Lanes sum, sum_error, weight, invalid_weight, min, max;

    // One loop, because compilers clear whole arrays with an instruction that is slow to start.
    LaneTotals() {
        for (size_t lane = 0; lane < band_lanes; ++lane) {
            sum[lane] = sum_error[lane] = weight[lane] = invalid_weight[lane] = 0;
            min[lane] = HUGE_VAL;
            max[lane] = -HUGE_VAL;
        }
    }
};

// `values` has band_lanes numbers for each cell of a patch. NaN marks an invalid one, and may occur
// only if `has_invalid`.
void add_to_lanes(const double* values, std::span<const WeightedCell> cells, bool has_invalid,
                  LaneTotals& totals);

}  // namespace k2r
