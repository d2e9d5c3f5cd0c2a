#include "query/statistic.h"

#include <charconv>

namespace k2r {
namespace {

constexpr StatisticInfo known_statistics[] = {
    {Stat::Count, "count", StatType::Real, StatNeeds::Nothing, StatUnit::Cells,
     "the weight of the valid cells"},
    {Stat::Sum, "sum", StatType::Real, StatNeeds::Nothing, StatUnit::OfValues,
     "the sum of the values"},
    {Stat::Mean, "mean", StatType::Real, StatNeeds::Nothing, StatUnit::OfValues, "the mean"},
    {Stat::Min, "min", StatType::CellValue, StatNeeds::Nothing, StatUnit::OfValues,
     "the least value"},
    {Stat::Max, "max", StatType::CellValue, StatNeeds::Nothing, StatUnit::OfValues,
     "the greatest value"},
    {Stat::Stdev, "stdev", StatType::Real, StatNeeds::Nothing, StatUnit::OfValues,
     "the standard deviation"},
    {Stat::Variance, "variance", StatType::Real, StatNeeds::Nothing, StatUnit::OfValuesSquared,
     "the variance"},
    {Stat::Quantile, "median", StatType::Real, StatNeeds::Nothing, StatUnit::OfValues,
     "the median; p0 to p100 give others"},
    {Stat::Majority, "majority", StatType::CellValue, StatNeeds::Nothing, StatUnit::OfValues,
     "the commonest value"},
    {Stat::Minority, "minority", StatType::CellValue, StatNeeds::Nothing, StatUnit::OfValues,
     "the rarest value"},
    {Stat::Variety, "variety", StatType::Integer, StatNeeds::Nothing, StatUnit::None,
     "the number of distinct values"},
    {Stat::Frac, "frac", StatType::PerClass, StatNeeds::Nothing, StatUnit::None,
     "the share of each value"},
    {Stat::Nodata, "nodata", StatType::Real, StatNeeds::Nothing, StatUnit::Cells,
     "the weight of the invalid cells"},
    {Stat::InRange, "in_range", StatType::Real, StatNeeds::Range, StatUnit::Cells,
     "the weight of the cells in range"},
    {Stat::Area, "area", StatType::Real, StatNeeds::Nothing, StatUnit::SquareMetres,
     "the area of the valid cells"},
    {Stat::MinX, "min_x", StatType::Real, StatNeeds::Nothing, StatUnit::None,
     "x of the least cell"},
    {Stat::MinY, "min_y", StatType::Real, StatNeeds::Nothing, StatUnit::None,
     "y of the least cell"},
    {Stat::MaxX, "max_x", StatType::Real, StatNeeds::Nothing, StatUnit::None,
     "x of the greatest cell"},
    {Stat::MaxY, "max_y", StatType::Real, StatNeeds::Nothing, StatUnit::None,
     "y of the greatest cell"},
    {Stat::WeightedMean, "weighted_mean", StatType::Real, StatNeeds::Weights, StatUnit::OfValues,
     "the weighted mean"},
    {Stat::WeightedSum, "weighted_sum", StatType::Real, StatNeeds::Weights, StatUnit::None,
     "the weighted sum"},
    {Stat::AreaMean, "area_mean", StatType::Real, StatNeeds::Nothing, StatUnit::OfValues,
     "the mean, weighted by the cells' ground area"},
    {Stat::Range, "range", StatType::Real, StatNeeds::Nothing, StatUnit::OfValues,
     "the greatest value less the least"},
    {Stat::Cv, "cv", StatType::Real, StatNeeds::Nothing, StatUnit::None,
     "the standard deviation over the mean"},
    {Stat::ClassArea, "class_area", StatType::PerClass, StatNeeds::Nothing, StatUnit::SquareMetres,
     "the area of each value"},
    {Stat::WeightedStdev, "weighted_stdev", StatType::Real, StatNeeds::Weights, StatUnit::OfValues,
     "the weighted standard deviation"},
    {Stat::WeightedVariance, "weighted_variance", StatType::Real, StatNeeds::Weights,
     StatUnit::OfValuesSquared, "the weighted variance"},
    {Stat::WeightedFrac, "weighted_frac", StatType::PerClass, StatNeeds::Weights, StatUnit::None,
     "the weighted share of each value"},
};

static_assert([] {
    for (size_t i = 0; i < std::size(known_statistics); ++i) {
        if (known_statistics[i].kind != static_cast<Stat>(i)) return false;
    }
    return true;
}());

}  // namespace

std::span<const StatisticInfo> statistic_table() {
    return known_statistics;
}

std::optional<Statistic> parse_statistic(std::string_view name) {
    const std::string_view usual = name == "std" ? "stdev" : name == "mode" ? "majority" : name;
    for (const StatisticInfo& row : known_statistics) {
        if (usual == row.name) return Statistic{row.kind, std::string(name), 50};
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
    for (const StatisticInfo& row : known_statistics) names.append(row.name).append(", ");
    return names + "p0 to p100";
}

}  // namespace k2r
