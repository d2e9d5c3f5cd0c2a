// The leaf codecs that share a model with the other leaves of their tile. They are smaller than the
// plain ones, and slower. A leaf still decodes without any other.
#pragma once

#include <array>

#include "tile/key_map.h"
#include "tile/mask.h"

namespace k2r {

// A patch that is a leaf. Its valid codes run from `base` to `base` + `top`, which is above 0.
struct LeafCells {
    const Code* codes;
    const Mask* valid;
    Code base, top;
    size_t plain_size;  // in bytes, under the best codec without a model
};

// Some leaves under one model. One that the model does not code is empty.
struct ModelledLeaves {
    Bytes model;
    std::vector<Bytes> leaves;
};

// Both fit a model to the leaves that `chosen` marks, and code those.
ModelledLeaves write_linear_leaves(std::span<const LeafCells> leaves,
                                   const std::vector<bool>& chosen);
ModelledLeaves write_match_leaves(std::span<const LeafCells> leaves,
                                  const std::vector<bool>& chosen);

// The linear and the match model, each with the leaves for which it is the best codec. A model that
// would not pay for itself is empty.
std::array<ModelledLeaves, 2> choose_leaf_models(std::span<const LeafCells> leaves);

}  // namespace k2r
