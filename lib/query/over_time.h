// Reduces each cell over several bands, a tile at a time and only where a query looks.
#pragma once

#include "query/band.h"

namespace k2r {

enum class Reduction : uint8_t { Sum, Mean, Min, Max, Count };

// A cell is reduced over the bands in which it is valid, and is invalid if there is none.
// Count is of the bands in which it is within `counted`. The results go into `cache`, which should
// not be the bands' own: their tiles would push out what cost so much more to make.
// Precondition: there is a band, and all share one size and tile size.
Band reduce_over_time(std::vector<Band> bands, Reduction reduction, const ValueRange& counted = {},
                      std::shared_ptr<BlockCache> cache = std::make_shared<BlockCache>());

}  // namespace k2r
