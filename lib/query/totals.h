// Weighted sums over the valid cells of a region, in raw values. A node that the region covers is
// taken in one step, so the cost follows the region's boundary.
#pragma once

#include <functional>

#include "query/georeference.h"
#include "query/region.h"

namespace k2r {

struct Totals {
    Number weight, invalid_weight;
    KeyRange keys{UINT64_MAX, 0};  // the least and the greatest
    // The next two are of the values times this power of two. It is 1 unless the values are so
    // large or small that their squares would leave the range of a double.
    double factor = 1;
    Number scaled_sum;
    Number scaled_spread;  // the weighted sum of squared distances from the mean

    // Of cells that all have one key, or are all invalid.
    static Totals of_equal(ValueType type, std::optional<Key> key, Number weight) {
        Totals totals;
        (key ? totals.weight : totals.invalid_weight) = weight;
        if (!key) return totals;
        totals.keys = {*key, *key};
        totals.scaled_sum = number_from_key(type, *key) * weight;
        return totals;
    }

    Number sum() const { return scaled_sum / factor; }
    // Precondition for these: the weight is not 0.
    Number mean() const { return factor == 1 ? scaled_sum / weight : scaled_sum / weight / factor; }
    double variance() const { return (scaled_spread / weight).to_double() / factor / factor; }
    double deviation() const { return std::sqrt((scaled_spread / weight).to_double()) / factor; }
};

Totals total(const Region& region, bool with_spread);

// Calls visit(key, weight) for groups of equal valid cells within `keys`; a key may come more than
// once. It stops soon after that returns false.
void for_each_value(const Region& region, KeyRange keys,
                    const std::function<bool(Key, double)>& visit);

inline void for_each_value(const Region& region, const std::function<void(Key, double)>& visit) {
    for_each_value(region, {}, [&](Key key, double weight) {
        visit(key, weight);
        return true;
    });
}

// The mean of the raw values by weight × area. `totals` are the region's, with a weight above 0.
Number mean_by_area(const Region& region, const CellAreas& areas, const Totals& totals);

// Calls visit(key, weight × area) for groups of equal valid cells; a key may come more than once.
void for_each_area(const Region& region, const CellAreas& areas,
                   const std::function<void(Key, double)>& visit);

// The sum of weight × area over the valid cells.
Number valid_area(const Region& region, const CellAreas& areas);

}  // namespace k2r
