// Weighted sums over the valid cells of a region, in raw values. A node that the region covers is
// taken in one step, so the cost follows the region's boundary.
#pragma once

#include <functional>

#include "query/georeference.h"
#include "query/region.h"

namespace k2r {

struct Totals {
    Number weight = 0;
    Number invalid_weight = 0;
    Number sum = 0;
    KeyRange keys{UINT64_MAX, 0};  // the least and the greatest
    Number spread = 0;             // the weighted sum of squared distances from the mean
};

Totals total(const Region& region, bool with_spread);

// Calls visit(key, weight) for groups of equal valid cells; a key may come more than once.
void for_each_value(const Region& region, const std::function<void(Key, double)>& visit);

// The sum of weight × area over the valid cells.
Number valid_area(const Region& region, const CellAreas& areas);

}  // namespace k2r
