#include "raster/band_selection.h"

#include <utility>

#include "raster/series_reduction.h"

namespace k2r {
namespace {

Error not_a_time(const std::string& text, const std::string& flag) {
    return Error(flag + " needs a date or time such as 2019-03-01 or 2019-03-01T06:00Z, not '" +
                 text + "'");
}

// Nothing unless it is the 29th or 30th of a February that lacks it.
std::optional<Date> parse_model_day(const std::string& text) {
    if (parse_time(text) || !(text.ends_with("-02-29") || text.ends_with("-02-30")))
        return std::nullopt;
    const std::optional<ParsedTime> before = parse_time(text.substr(0, text.size() - 2) + "28");
    if (!before) return std::nullopt;
    return Date{date_of(before->time).year, 2, text.ends_with("29") ? 29 : 30};
}

std::vector<int64_t> bands_in(const RasterInput& raster, const TimeInterval& interval) {
    const auto has_model_days = [&] {
        return std::ranges::any_of(raster.bands, [](const InputBand& band) {
            const std::optional<Date>& own = band.label.own_date;
            return own && !time_of_date(own->year, own->month, own->day);
        });
    };
    if (const auto day = interval.first_day ? interval.first_day : interval.last_day;
        day && !has_model_days())
        throw not_a_time(CPLSPrintf("%04d-02-%d", day->year, day->day), "-time");
    std::vector<int64_t> numbers;
    std::vector<Time> times;
    for (size_t i = 0; i < raster.bands.size(); ++i) {
        const std::optional<Time> time = raster.bands[i].label.time;
        if (time) times.push_back(*time);
        if (interval.contains(raster.bands[i].label))
            numbers.push_back(static_cast<int64_t>(i) + 1);
    }
    if (times.empty()) {
        throw Error(raster.path + ": -time needs bands with times, and none of its " +
                    std::to_string(raster.bands.size()) + " has one; choose bands with -b");
    }
    if (!numbers.empty()) return numbers;
    throw Error(raster.path + ": no step lies from " + format_time(interval.first) + " to " +
                format_time(interval.last) + "; its " + std::to_string(times.size()) +
                " step(s) run from " + format_time(std::ranges::min(times)) + " to " +
                format_time(std::ranges::max(times)));
}

void keep_chosen(const RasterInput& raster, const BandChoice& choice,
                 std::vector<SelectedBand>& bands) {
    std::vector<BandLabel> labels(raster.bands.size());
    std::ranges::transform(raster.bands, labels.begin(), &InputBand::label);
    std::vector<const SelectedBand*> selected(labels.size());
    for (const SelectedBand& band : bands) selected[band.number - 1] = &band;
    std::vector<SelectedBand> kept;
    std::map<std::string, bool> has_band;  // by variable
    for (const size_t place : choice.pick(labels, raster.path)) {
        has_band[choice.variables.empty() ? "" : labels[place].variable] |=
            selected[place] != nullptr;
        if (selected[place] != nullptr) kept.push_back(*selected[place]);
    }
    for (const auto& [variable, any] : has_band) {
        if (!any)
            throw Error(raster.path + ": -b or -time leaves none of the bands of " +
                        (variable.empty() ? "-dim" : variable));
    }
    bands = std::move(kept);
}

bool has_integer_values(const Band& band) {
    const ValueType type = band.plane->type();
    return !band.is_scaled() && !is_float(type) &&
           (type != ValueType::UInt64 || band.plane->root().summary.max <= INT64_MAX);
}

}  // namespace

ParsedTime parse_time_value(const std::string& text, const std::string& flag) {
    const std::optional<ParsedTime> parsed = parse_time(text);
    if (!parsed) throw not_a_time(text, flag);
    return *parsed;
}

void BandSelection::set_interval(const std::string& from, const std::string& to) {
    TimeInterval& ends =
        interval.emplace(TimeInterval{0, 0, parse_model_day(from), parse_model_day(to)});
    const auto end_of_february = [](Date day) { return time_of_date(day.year, 3, 1).value() - 1; };
    ends.first = ends.first_day ? end_of_february(*ends.first_day) - ms_per_day
                                : parse_time_value(from, "-time").time;
    const ParsedTime last = ends.last_day ? ParsedTime{end_of_february(*ends.last_day), false}
                                          : parse_time_value(to, "-time");
    ends.last = last.time + (last.date_only ? ms_per_day - 1 : 0);
    if (ends.first > ends.last) throw Error("-time: " + from + " is later than " + to);
}

void BandSelection::set_reduction(const std::string& name) {
    reduction = static_cast<Reduction>(
        parse_choice(name, "-over_time", {"sum", "mean", "min", "max", "count"}));
}

void BandSelection::set_period(const std::string& name) {
    period =
        static_cast<Period>(parse_choice(name, "-per", {"day", "month", "year", "month-of-year"}));
}

void BandSelection::settle(std::optional<ValueRange>& range) {
    if (period && !reduction)
        throw Error("-per needs -over_time with sum, mean, min, max or count");
    if (reduction == Reduction::Count) counted = std::exchange(range, {}).value_or(ValueRange{});
}

std::vector<SelectedBand> BandSelection::select(const RasterInput& raster) const {
    if (interval && !numbers.empty()) throw Error("-b cannot be combined with -time");
    std::vector<int64_t> chosen = interval ? bands_in(raster, *interval) : numbers;
    const auto count = static_cast<int64_t>(raster.bands.size());
    for (int64_t number = 1; !interval && numbers.empty() && number <= count; ++number) {
        if (!raster.bands[number - 1].is_alpha) chosen.push_back(number);
    }
    if (chosen.empty()) throw Error(raster.path + ": it has only alpha bands; name one with -b");
    std::vector<SelectedBand> bands;
    std::vector<bool> taken(count);
    for (const int64_t number : chosen) {
        const auto named = [&] { return raster.path + ": band " + std::to_string(number); };
        if (number < 1 || number > count)
            throw Error(named() + " is asked for with -b, but it has " + std::to_string(count));
        if (taken[number - 1]) throw Error(named() + " is asked for twice with -b");
        taken[number - 1] = true;
        SelectedBand& band =
            bands.emplace_back(SelectedBand{raster.bands[number - 1], static_cast<int>(number)});
        if (band.is_complex)
            throw Error(named() + " is complex, and complex values have no order or range");
        if (raw) {
            band.band = {band.band.plane};
            band.unit.clear();
        }
    }
    if (!choice.empty()) keep_chosen(raster, choice, bands);
    if (!reduction) return bands;
    return reduce_each_series(bands, *this, raster);
}

bool have_integer_values(std::span<const SelectedBand> bands) {
    return std::ranges::all_of(bands, has_integer_values, &SelectedBand::band);
}

}  // namespace k2r
