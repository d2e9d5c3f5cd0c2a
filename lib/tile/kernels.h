// The inner loops over a patch of 16-bit codes, in the best instruction set found at run time.
#pragma once

#include "tile/gradient_codec.h"
#include "tile/mask.h"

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

}  // namespace k2r
