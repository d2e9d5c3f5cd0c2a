// The distinct values of a region with their weights, and the statistics that follow from them.
#pragma once

#include "query/band.h"
#include "query/totals.h"

namespace k2r {

struct ValueWeight {
    Number value;
    double weight;
};

// Beyond this many distinct values, a quantile is found without holding them all.
constexpr size_t most_values_held = size_t{1} << 18;

using KeyWeights = std::vector<std::pair<Key, double>>;

class Distribution {
  public:
    // Memory follows the distinct values, not the cells.
    Distribution(const Region& region, const Band& band);

    // Nothing if there are more than about `most` distinct values.
    static std::optional<Distribution> if_small(const Region& region, const Band& band,
                                                size_t most = most_values_held);

    // In increasing order of physical value.
    const std::vector<ValueWeight>& classes() const { return classes_; }
    Number weight() const { return weight_; }

    // Precondition for these: there is a class.
    Number quantile(double percent) const;
    Number majority() const { return by_weight(1); }
    Number minority() const { return by_weight(-1); }

  private:
    Distribution(KeyWeights entries, const Band& band);

    Number by_weight(int sign) const;

    std::vector<ValueWeight> classes_;
    Number weight_ = 0;
};

// The same as Distribution::quantile(). Each pass over the region narrows the range of values that
// holds the answer, until at most about `most` are left. Precondition: there is a valid cell.
Number quantile_by_passes(const Region& region, const Band& band, const Totals& totals,
                          double percent, size_t most = most_values_held);

}  // namespace k2r
