// Reduces each cell over several bands, a tile at a time and only where a query looks.
#pragma once

#include "query/band.h"

namespace k2r {

enum class Reduction : uint8_t { Sum, Mean, Min, Max };

// A cell is reduced over the bands in which it is valid, and is invalid if there is none.
// Precondition: there is a band, and all share one size and tile size.
Band reduce_over_time(std::vector<Band> bands, Reduction reduction);

}  // namespace k2r
