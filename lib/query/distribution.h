// The distinct values of a region with their weights, and the statistics that follow from them.
#pragma once

#include "query/band.h"
#include "query/region.h"

namespace k2r {

struct ValueWeight {
    Number value;
    double weight;
};

class Distribution {
  public:
    // Memory follows the distinct values, not the cells.
    Distribution(const Region& region, const Band& band);

    // In increasing order of physical value.
    const std::vector<ValueWeight>& classes() const { return classes_; }
    Number weight() const { return weight_; }

    // Precondition for these: there is a class.
    Number quantile(double percent) const;
    Number majority() const { return by_weight(1); }
    Number minority() const { return by_weight(-1); }

  private:
    Number by_weight(int sign) const;
    // Weights come from geometry, so those that differ by less than this are equal.
    double tolerance() const { return std::min(weight_.to_double() * 1e-10, 1e-6); }

    std::vector<ValueWeight> classes_;
    Number weight_ = 0;
};

}  // namespace k2r
