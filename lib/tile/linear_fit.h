// Fits the weights of the linear codec to a tile, by weighted least squares.
#pragma once

#include "tile/leaf_models.h"
#include "tile/linear_codec.h"

namespace k2r {

// The first digits of a leaf, as the decoder comes to hold them: less the first valid one, and with
// each invalid cell equal to the one before it.
struct LinearLeaf {
    explicit LinearLeaf(const LeafCells& leaf);

    // What each tap sees from row y.
    using Neighbours = std::array<const int32_t*, taps.size()>;
    Neighbours neighbours(unsigned y, PaddedRow& scratch) const;

    PaddedRow rows[patch_side];
    Mask coded;  // the valid cells but the first
};

// Sets the weights of `parameters`. Only + - × ÷ are used, in a fixed order, so every machine finds
// the same.
void fit_weights(std::span<const LinearLeaf> leaves, LinearParameters& parameters);

}  // namespace k2r
