#include "run/chart_data.h"

#include <utility>

namespace k2r {
namespace {

// A field called name, else the first text, else the first field.
int naming_field(const LayerInput& input) {
    const auto preference = [&](int index) {
        const OGRFieldDefn& field = *input.layer().GetLayerDefn()->GetFieldDefn(index);
        return EQUAL(field.GetNameRef(), "name") ? 0 : field.GetType() == OFTString ? 1 : 2;
    };
    return input.fields().empty() ? -1 : std::ranges::min(input.fields(), {}, preference);
}

std::string unit_of(Stat kind, const std::string& unit) {
    switch (kind) {
        case Stat::Count:
        case Stat::Nodata:
        case Stat::InRange:
            return "cells";
        case Stat::Area:
            return "m²";
        case Stat::Variance:
            return unit.empty() ? "" : unit + ", squared";
        default:
            return kind <= Stat::Minority || kind == Stat::WeightedMean ? unit : "";
    }
}

}  // namespace

ChartData::ChartData(const JoinOptions& options, std::span<const SelectedBand> bands,
                     const LayerInput& input)
    : options_(options), name_field_(naming_field(input)) {
    chart_.x_is_time =
        std::ranges::all_of(bands, [](const SelectedBand& band) { return band.time.has_value(); });
    for (const SelectedBand& band : bands)
        xs_.push_back(chart_.x_is_time ? static_cast<double>(*band.time) : band.number);
    // The first that is asked for, but a count is seldom what changes.
    const auto drawn = std::ranges::min_element(options.statistics, {}, [](const Statistic& one) {
        return one.kind == Stat::Frac ? 2 : one.kind == Stat::Count ? 1 : 0;
    });
    statistic_ = drawn - options.statistics.begin();
    const std::string unit = unit_of(drawn->kind, bands[0].unit);
    chart_.y_label = drawn->name + (unit.empty() ? "" : " (" + unit + ")");
    chart_.title = drawn->name + " of " + CPLGetFilename(options.raster.c_str());
}

void ChartData::add(const OGRFeature& feature, const JoinRow& row) {
    const std::pair identity(feature.GetFID(), row.subject);
    if (identity != std::exchange(last_, identity) && ++features_ <= Chart::most_series) {
        const std::string name = name_field_ >= 0 ? feature.GetFieldAsString(name_field_) : "";
        Chart::Series& series = chart_.series.emplace_back();
        series.name = name.empty() ? "FID " + std::to_string(feature.GetFID()) : name;
        for (const double x : xs_) series.points.push_back({x, not_stored});
    }
    const size_t count = options_.statistics.size();
    for (size_t i = 0; features_ <= Chart::most_series && i < row.values.size() / count; ++i) {
        chart_.series.back().points[row.band + i].y =
            row.values[i * count + statistic_].to_double();
    }
}

void ChartData::stage(const Staging& file, Reporter& reporter) {
    if (features_ > Chart::most_series) {
        reporter.warn(options_.chart + ": only the first 12 of " + std::to_string(features_) +
                      " features are drawn; -where or -top picks others");
    }
    for (Chart::Series& series : chart_.series)
        std::ranges::stable_sort(series.points, {}, &Point::x);
    file.write(to_svg(chart_));
}

}  // namespace k2r
