// IS-IIS: interval stabbing by independent interval sets.

#include "rectindex/independent_sets.h"

namespace k2r {

std::vector<uint32_t> IndependentSets::write(std::span<const AxisInterval> intervals, Bytes& out) {
    std::vector<uint32_t> sets, last_highs;  // the latter decreases
    for (const AxisInterval& interval : intervals) {
        const auto set = std::ranges::lower_bound(last_highs, interval.high, std::greater()) -
                         last_highs.begin();
        last_highs.resize(std::max<size_t>(last_highs.size(), set + 1));
        last_highs[set] = interval.high;
        sets.push_back(static_cast<uint32_t>(set));
    }
    const std::vector<uint32_t> highs = column_of(intervals, &AxisInterval::high),
                                by_high = sorting_order(highs);
    write_rice_sequence(out, column_of(intervals, &AxisInterval::low));
    write_rice_sequence(out, permuted(highs, by_high));
    write_wavelet_tree(out, sets);
    write_wavelet_tree(out, permuted(sets, by_high));
    return permuted(column_of(intervals, &AxisInterval::id), sorting_order(sets));
}

std::vector<std::pair<uint32_t, uint32_t>> IndependentSets::runs(uint32_t low,
                                                                 uint32_t high) const {
    std::vector<std::pair<uint32_t, uint32_t>> found;
    by_low_.for_each_symbol(lows_.count_below(high), 0,
                            [&](uint32_t /*set*/, uint32_t start, uint32_t started) {
                                found.emplace_back(start, start + started);
                            });
    size_t at = 0;
    by_high_.for_each_symbol(highs_.count_below(uint64_t{low} + 1), 0,
                             [&](uint32_t /*set*/, uint32_t start, uint32_t ended) {
                                 while (at < found.size() && found[at].second <= start) ++at;
                                 if (at < found.size()) found[at].first = start + ended;
                             });
    std::erase_if(found, [](const auto& run) { return run.first >= run.second; });
    return found;
}

const RectIndexType stabbing_iis_type = type_of<ProjectedIndex<IndependentSets>>("IS-IIS");

}  // namespace k2r
