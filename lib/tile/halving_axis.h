// Which cells along one axis make each cell of the next overview level.
#pragma once

#include <cmath>

#include "tile/halving.h"

namespace k2r {

struct HalvingAxis {
    // For the new cells from `first` up to `end`, where the level above has `side` cells.
    HalvingAxis(uint32_t side, uint32_t first, uint32_t end)
        : is_odd(side > 1 && side % 2 == 1), second(side > 1) {
        const double ratio = static_cast<double>(side) / halved_side(side);
        for (uint32_t cell = first; cell < end; ++cell) {
            const double start = 2.0 * cell;
            first_shares.push_back(is_odd ? whole * (1 - (cell * ratio - start)) : whole);
            third_shares.push_back(is_odd ? whole * (1 - (start + 3 - (cell + 1) * ratio)) : 0);
            totals.push_back(first_shares.back() + whole + third_shares.back());
            nearest.push_back(static_cast<uint32_t>(std::floor(0.5 + cell * ratio)) - 2 * first);
        }
    }

    // The share of a whole cell: a power of two so small that no sum overflows.
    static constexpr double whole = 0.25;

    // New cell n covers a share of cell 2 n, all of cell 2 n + `second`, and if the side is odd, a
    // share of the third.
    bool is_odd;
    size_t second;
    std::vector<double> first_shares, third_shares, totals;
    std::vector<uint32_t> nearest;  // counted from the first cell that is used
};

}  // namespace k2r
