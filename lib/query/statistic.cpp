#include "query/statistic.h"

#include <charconv>
#include <utility>

namespace k2r {
namespace {

constexpr std::pair<std::string_view, Stat> named[] = {{"count", Stat::Count},
                                                       {"sum", Stat::Sum},
                                                       {"mean", Stat::Mean},
                                                       {"min", Stat::Min},
                                                       {"max", Stat::Max},
                                                       {"stdev", Stat::Stdev},
                                                       {"variance", Stat::Variance},
                                                       {"median", Stat::Quantile},
                                                       {"majority", Stat::Majority},
                                                       {"minority", Stat::Minority},
                                                       {"variety", Stat::Variety},
                                                       {"frac", Stat::Frac},
                                                       {"nodata", Stat::Nodata},
                                                       {"in_range", Stat::InRange},
                                                       {"area", Stat::Area},
                                                       {"min_x", Stat::MinX},
                                                       {"min_y", Stat::MinY},
                                                       {"max_x", Stat::MaxX},
                                                       {"max_y", Stat::MaxY},
                                                       {"weighted_mean", Stat::WeightedMean},
                                                       {"weighted_sum", Stat::WeightedSum}};

}  // namespace

std::optional<Statistic> parse_statistic(std::string_view name) {
    for (const auto& [known, kind] : named) {
        if (name == known) return Statistic{kind, std::string(name), 50};
    }
    if (name.size() < 2 || name[0] != 'p' || name[1] < '0' || name[1] > '9') return std::nullopt;
    double percent = 0;
    const char* end = name.data() + name.size();
    const auto parsed = std::from_chars(name.data() + 1, end, percent, std::chars_format::fixed);
    if (parsed.ec != std::errc() || parsed.ptr != end || percent > 100) return std::nullopt;
    return Statistic{Stat::Quantile, std::string(name), percent};
}

std::string statistic_names() {
    std::string names;
    for (const auto& [name, kind] : named) names.append(name).append(", ");
    return names + "p0 to p100";
}

}  // namespace k2r
