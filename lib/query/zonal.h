// The statistics of one region in one band. Each walk of the tree is made only if a statistic
// needs it, and at most once.
#pragma once

#include "query/distribution.h"
#include "query/georeference.h"
#include "query/statistic.h"
#include "query/totals.h"
#include "query/weighting.h"

namespace k2r {

// Whether Totals without a spread give a statistic.
bool is_from_totals(Stat kind);
// NaN stands for null. `type` is that of the keys, and `band` only scales. Precondition:
// is_from_totals(kind).
Number value_from_totals(Stat kind, const Totals& totals, ValueType type, const Band& band);

class Zonal {
  public:
    // `weighting` is needed only for the weighted statistics, and `range` only for in_range.
    Zonal(const Region& region, const Band& band, std::span<const Statistic> statistics,
          const Georeference& georef, KeyRange range, Weighting* weighting);

    // NaN stands for null. A statistic that is per class has no single value.
    Number value(const Statistic& statistic);
    // For such a one: the classes that it has, in order. With `bins`, a class is a place among
    // those, and all are there unless there is no value.
    std::vector<ValueWeight> classes(Stat kind, std::span<const KeyRange> bins);

  private:
    const Distribution& distribution();
    Number quantile(double percent);
    std::vector<ValueWeight> fractions(std::span<const KeyRange> bins);
    Number weighted(bool mean);
    Number weighted_variance();
    Point position_of(bool max);

    const Region& region_;
    const Band& band_;
    const Georeference& georef_;
    KeyRange range_;
    Weighting* weighting_;
    Totals totals_;
    std::optional<Distribution> distribution_;
    bool has_too_many_values_ = false;
    std::optional<WeightedSums> weighted_;
    std::array<std::optional<Point>, 2> positions_;
};

}  // namespace k2r
