// Which cells along one axis make each cell of the next overview level.
#pragma once

#include <cmath>

#include "tile/halving.h"

namespace k2r {

struct HalvingAxis {
    // For the new cells from `first` up to `end`, where the level above has `side` cells.
    HalvingAxis(uint32_t side, uint32_t first, uint32_t end) : taps(side == 1 ? 1 : 2 + side % 2) {
        const uint32_t half = halved_side(side);
        // Whole numbers, so that sums are exact, times a power of two, so that none overflows.
        const double unit =
            std::ldexp(1.0, taps == 3 ? -static_cast<int>(std::bit_width(side)) : -1);
        total = unit * (taps == 3 ? side : taps);
        const double ratio = static_cast<double>(side) / half;
        for (uint32_t cell = first; cell < end; ++cell) {
            weights[0].push_back(unit * (taps == 3 ? half - cell : 1));
            weights[1].push_back(unit * (taps == 3 ? half : taps - 1));
            weights[2].push_back(unit * (taps == 3 ? cell + 1 : 0));
            nearest.push_back(static_cast<uint32_t>(std::floor(0.5 + cell * ratio)) - 2 * first);
        }
    }

    unsigned taps;  // cell n is made from this many, from 2 n on
    std::array<std::vector<double>, 3> weights;
    double total;
    std::vector<uint32_t> nearest;  // counted from the first cell that is used
};

}  // namespace k2r
