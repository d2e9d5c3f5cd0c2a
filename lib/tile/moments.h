// How a k²-raster tile stores sums and spreads: as small exact integers where its codes allow,
// else as doubles. The writer and the reader share these rules.
#pragma once

#include <numeric>

#include "tile/key_map.h"
#include "tile/summary.h"
#include "tile/tile_shape.h"

namespace k2r {

// The bound keeps the sum of squares of 2^20 codes within 64 bits.
inline bool has_integer_moments(const KeyMap& map) {
    return map.is_affine() && map.top() < 1U << 22;
}

// The depth of the smallest nodes of at least 64 cells a side, or 0. They store their spread.
inline size_t spread_depth(const TileShape& shape) {
    size_t depth = 0;
    for (unsigned log_side = shape.log_side(); const unsigned step : shape.upper()) {
        log_side -= step;
        depth += log_side >= 6;
    }
    return depth;
}

inline unsigned spread_log_side(const TileShape& shape) {
    const auto above = shape.upper().first(spread_depth(shape));
    return shape.log_side() - std::accumulate(above.begin(), above.end(), 0U);
}

// `offsets` is the sum of code - min over the `count` valid cells.
inline double sum_from_offsets(const KeyMap& map, Code min, uint64_t count, uint64_t offsets) {
    return finite_or_not_stored(map.value(min) * static_cast<double>(count) +
                                static_cast<double>(offsets) * static_cast<double>(map.stride()));
}

// `squares` is the sum of (code - min)².
inline double spread_from_offsets(const KeyMap& map, uint64_t count, uint64_t offsets,
                                  uint64_t squares) {
    __extension__ using Wide = unsigned __int128;
    const Wide scaled = Wide{squares} * count - Wide{offsets} * offsets;
    const auto stride = static_cast<double>(map.stride());
    return static_cast<double>(scaled) / static_cast<double>(count) * stride * stride;
}

}  // namespace k2r
