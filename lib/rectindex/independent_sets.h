// Intervals split into the fewest sets in which none contains another. Within a set the low and
// high ends are in the same order, so those that meet a query are consecutive. Labels count the
// intervals set by set.
#pragma once

#include "rectindex/index_parts.h"
#include "succinct/rice_sequence.h"
#include "succinct/wavelet_tree.h"

namespace k2r {

class IndependentSets {
  public:
    // Returns the id of each label.
    static std::vector<uint32_t> write(std::span<const AxisInterval> intervals, Bytes& out);

    IndependentSets(ByteReader& in, uint32_t count)
        : lows_(in, count), highs_(in, count), by_low_(in, count), by_high_(in, count) {}

    // The labels that meet the query, as at most one run for each set, in increasing order.
    std::vector<std::pair<uint32_t, uint32_t>> runs(uint32_t low, uint32_t high) const;

    template <class Visit>
    void query(uint32_t low, uint32_t high, Visit&& visit) const {
        for (const auto& [begin, end] : runs(low, high)) {
            for (uint32_t label = begin; label < end; ++label) visit(label);
        }
    }

  private:
    RiceSequence lows_, highs_;
    WaveletTree by_low_, by_high_;  // the set of each interval, in the order of either end
};

}  // namespace k2r
