#include "run/chart_data.h"

#include <set>
#include <utility>

namespace k2r {
namespace {

std::string unit_of(StatUnit kind, const std::string& of_values) {
    switch (kind) {
        case StatUnit::Cells:
            return "cells";
        case StatUnit::SquareMetres:
            return "m²";
        case StatUnit::OfValues:
            return of_values;
        case StatUnit::OfValuesSquared:
            return of_values.empty() ? "" : of_values + ", squared";
        default:
            return "";
    }
}

}  // namespace

ChartData::ChartData(const JoinRequest& request, std::span<const SelectedBand> bands,
                     const std::string& raster_name)
    : request_(request) {
    chart_.x_is_time = std::ranges::all_of(
        bands, [](const SelectedBand& band) { return band.label.time.has_value(); });
    for (const SelectedBand& band : bands)
        xs_.push_back(chart_.x_is_time ? static_cast<double>(*band.label.time) : band.number);
    const std::set<double> distinct(xs_.begin(), xs_.end());
    const auto is_other = [&](const SelectedBand& band) {
        return band.label.series() != bands[0].label.series();
    };
    if (distinct.size() < xs_.size() && std::ranges::any_of(bands, is_other))
        throw Error(raster_name +
                    ": -chart draws one variable and level; choose with -var and -dim");
    // The first that is asked for, but a count is seldom what changes.
    const auto drawn = std::ranges::min_element(request.statistics, {}, [](const Statistic& one) {
        return one.info().type == StatType::PerClass ? 2 : one.kind == Stat::Count ? 1 : 0;
    });
    statistic_ = drawn - request.statistics.begin();
    const std::string unit = unit_of(drawn->info().unit, bands[0].unit);
    chart_.y_label = drawn->name + (unit.empty() ? "" : " (" + unit + ")");
    chart_.title = drawn->name + " of " + CPLGetFilename(raster_name.c_str());
}

void ChartData::add(const FeatureSource& source, const Feature& feature, const JoinRow& row) {
    if (std::exchange(last_position_, feature.position) != feature.position &&
        ++features_ <= Chart::most_series) {
        const std::string name = source.label(feature);
        Chart::Series& series = chart_.series.emplace_back();
        series.name = name.empty() ? "FID " + std::to_string(feature.id) : name;
        for (const double x : xs_) series.points.push_back({x, not_stored});
    }
    const size_t count = request_.statistics.size();
    for (size_t i = 0; features_ <= Chart::most_series && i < row.values.size() / count; ++i) {
        chart_.series.back().points[row.band + i].y =
            row.values[i * count + statistic_].to_double();
    }
}

void ChartData::stage(const Staging& file, Reporter& reporter) {
    if (features_ > Chart::most_series) {
        reporter.warn(request_.chart + ": only the first 12 of " + std::to_string(features_) +
                      " features are drawn; -where or -top picks others");
    }
    for (Chart::Series& series : chart_.series)
        std::ranges::stable_sort(series.points, {}, &Point::x);
    file.write(to_svg(chart_));
}

}  // namespace k2r
