#include "raster/series_reduction.h"

#include <set>

namespace k2r {
namespace {

Date start_of(Period period, Date date) {
    return {period == Period::MonthOfYear ? 0 : date.year, period == Period::Year ? 1 : date.month,
            period == Period::Day ? date.day : 1};
}

bool repeats_a_time(std::span<const SelectedBand> bands) {
    std::set<Time> times;
    return std::ranges::any_of(bands, [&](const SelectedBand& band) {
        return band.label.time && !times.insert(*band.label.time).second;
    });
}

// Without times, another dimension has to stand for them.
void drop_steps(std::vector<Coordinate>& coordinates) {
    if (std::erase_if(coordinates, [](const Coordinate& one) { return one.counts_steps; }) == 0 &&
        std::ranges::count(coordinates, false, &Coordinate::is_level) == 1)
        std::erase_if(coordinates, [](const Coordinate& one) { return !one.is_level; });
}

// Each band's label, without what changes along time.
std::vector<BandLabel> series_of_each(std::span<const SelectedBand> bands,
                                      const BandSelection& selection, const std::string& path) {
    // Descriptions such as "January" name steps, and those such as "tmax" variables.
    const bool are_descriptions_variables =
        !selection.choice.variables.empty() || repeats_a_time(bands);
    std::vector<BandLabel> series;
    std::set<std::string> keys;
    bool has_steps = false;
    for (const SelectedBand& band : bands) {
        BandLabel& label = series.emplace_back();
        if (!band.label.is_description || are_descriptions_variables)
            label.variable = band.label.variable;
        label.coordinates = band.label.coordinates;
        if (!band.label.time) drop_steps(label.coordinates);
        has_steps |= band.label.time || label.coordinates.size() < band.label.coordinates.size();
        keys.insert(label.series());
    }
    if (!has_steps && keys.size() == bands.size() && keys.size() > 1)
        throw Error(path + ": -over_time needs steps in time, but its bands differ only as " +
                    series[0].name() + " and " + series[1].name() + " do");
    // Steps from a file that names nothing continue the only series that there is.
    if (keys.size() == 2 && keys.contains(""))
        std::ranges::fill(series, BandLabel(std::ranges::max(series, {}, &BandLabel::series)));
    return series;
}

}  // namespace

std::vector<SelectedBand> reduce_each_series(std::span<const SelectedBand> bands,
                                             const BandSelection& selection,
                                             const RasterInput& raster) {
    const std::vector<BandLabel> series = series_of_each(bands, selection, raster.path);
    std::map<std::string, size_t> variable_order, series_order;
    // By variable, period and series.
    std::map<std::tuple<size_t, Date, size_t>, std::vector<size_t>> groups;
    for (size_t i = 0; i < bands.size(); ++i) {
        if (selection.period && !bands[i].label.time)
            throw Error(raster.path + ": -per needs bands with times, and band " +
                        std::to_string(bands[i].number) + " has none");
        groups[{variable_order.try_emplace(series[i].variable, i).first->second,
                selection.period ? start_of(*selection.period, bands[i].label.date()) : Date{},
                series_order.try_emplace(series[i].series(), i).first->second}]
            .push_back(i);
    }
    const auto cache = std::make_shared<BlockCache>(raster.cache->capacity());
    std::vector<SelectedBand> results;
    for (const auto& [key, members] : groups) {
        std::vector<Band> steps;
        std::map<Time, int> numbers;
        for (const size_t member : members) {
            const SelectedBand& band = bands[member];
            steps.push_back(band.band);
            // Not an error, as one unit has many spellings.
            if (const std::string& unit = bands[members[0]].unit;
                !unit.empty() && !band.unit.empty() && band.unit != unit)
                CPLError(CE_Warning, CPLE_AppDefined,
                         "%s: steps in %s and %s are reduced together, without converting",
                         raster.path.c_str(), unit.c_str(), band.unit.c_str());
            if (band.label.time && !numbers.try_emplace(*band.label.time, band.number).second)
                CPLError(CE_Warning, CPLE_AppDefined,
                         "%s: some bands of one series have the same time, and all are reduced; -b "
                         "leaves some out",
                         raster.path.c_str());
        }
        BandLabel label = series[members[0]];
        const Date& start = std::get<Date>(key);
        if (selection.period == Period::MonthOfYear) {
            label.coordinates.insert(label.coordinates.begin(),
                                     {"month", std::to_string(start.month)});
        } else if (selection.period) {
            label.time = time_of_name(start);
        }
        results.push_back(
            {{reduce_over_time(std::move(steps), *selection.reduction, selection.counted, cache),
              std::move(label),
              selection.reduction == Reduction::Count ? "steps" : bands[members[0]].unit},
             groups.size() > 1 ? static_cast<int>(results.size()) + 1 : 0});
    }
    return results;
}

}  // namespace k2r
