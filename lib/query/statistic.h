// The statistics that a user can ask for, by name.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace k2r {

enum class Stat : unsigned char {
    Count,
    Sum,
    Mean,
    Min,
    Max,
    Stdev,
    Variance,
    Quantile,
    Majority,
    Minority,
    Variety,
    Frac,
    Nodata,
    InRange,
    Area,
    MinX,
    MinY,
    MaxX,
    MaxY,
    WeightedMean,
    WeightedSum
};

struct Statistic {
    Stat kind = Stat::Count;
    std::string name;
    double percent = 0;  // for a quantile
};

std::optional<Statistic> parse_statistic(std::string_view name);

// Comma-separated, for messages.
std::string statistic_names();

}  // namespace k2r
