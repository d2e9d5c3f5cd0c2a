// The statistics that a user can ask for. The flags, the fields, the chart, Python and QGIS all
// read this one table.
#pragma once

#include <optional>
#include <span>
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
    WeightedSum,
    AreaMean,
    Range,
    Cv,
    ClassArea,
    WeightedStdev,
    WeightedVariance,
    WeightedFrac
};

// What the field of a statistic holds.
enum class StatType : unsigned char {
    Real,
    Integer,
    CellValue,  // whole if the band's values are
    PerClass,   // a field for each value that occurs
};

// What a join must be given for it, besides a raster.
enum class StatNeeds : unsigned char { Nothing, Range, Weights };

enum class StatUnit : unsigned char { None, Cells, SquareMetres, OfValues, OfValuesSquared };

struct StatisticInfo {
    Stat kind;
    std::string_view name;
    StatType type;
    StatNeeds needs;
    StatUnit unit;
    std::string_view meaning;
};

// In the order of Stat. QGIS models store positions in this list, so new rows go at its end.
std::span<const StatisticInfo> statistic_table();

struct Statistic {
    Stat kind = Stat::Count;
    std::string name;
    double percent = 0;  // for a quantile

    bool is_per_class() const { return info().type == StatType::PerClass; }
    const StatisticInfo& info() const { return statistic_table()[static_cast<size_t>(kind)]; }
};

// Takes the names of the table, the aliases std and mode, and p0 to p100.
std::optional<Statistic> parse_statistic(std::string_view name);

// Comma-separated, for messages.
std::string statistic_names();

}  // namespace k2r
