#include "tile/tile_shape.h"

#include <bit>
#include <numeric>
#include <string>

#include "k2r/error.h"

namespace k2r {

TileShape::TileShape(unsigned side, std::span<const unsigned> splits)
    : log_side_(std::countr_zero(side)) {
    if (!std::has_single_bit(side) || side < patch_side || side > max_side) {
        throw Error("BLOCKSIZE must be a power of two from 16 to 1024, not " +
                    std::to_string(side));
    }
    const auto add_upper = [this](unsigned step) {
        steps_[levels_++] = static_cast<uint8_t>(step);
        upper_levels_ = levels_;
    };
    unsigned rest = log_side_;
    for (const unsigned split : splits) {
        if (!std::has_single_bit(split) || split < 2 || split > 16) {
            throw Error("each split in K must be 2, 4, 8 or 16, not " + std::to_string(split));
        }
        const unsigned step = std::countr_zero(split);
        if (step > rest) {
            throw Error("the splits in K multiply to more than BLOCKSIZE, " + std::to_string(side));
        }
        const unsigned above = rest > log_patch_side ? std::min(step, rest - log_patch_side) : 0;
        if (above > 0) add_upper(above);
        if (step > above) steps_[levels_++] = static_cast<uint8_t>(step - above);
        rest -= step;
    }
    for (; rest > log_patch_side; rest -= upper().back()) add_upper(rest % 2 == 0 ? 2 : 1);
}

unsigned TileShape::log_leaf_side() const {
    return log_patch_side - std::accumulate(lower().begin(), lower().end(), 0U);
}

}  // namespace k2r
