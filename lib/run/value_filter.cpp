#include "run/value_filter.h"

namespace k2r {
namespace {

void set_bound(RangeOptions& options, std::optional<Bound> ValueRange::*side,
               const std::string& text, bool inclusive, const std::string& flag) {
    ValueRange& range = options.range ? *options.range : options.range.emplace();
    if (range.*side)
        throw Error(flag + " gives a second " + (side == &ValueRange::low ? "lower" : "upper") +
                    " bound");
    range.*side = parse_bound(text, inclusive);
    if (!(range.*side)) throw Error(flag + " needs a number, not '" + text + "'");
    if (range.low && range.high && range.low->value > range.high->value) {
        throw Error(flag + ": the minimum, " + format_number(range.low->value.to_double()) +
                    ", is greater than the maximum, " +
                    format_number(range.high->value.to_double()));
    }
}

std::vector<int64_t> bands_in(const RasterInput& raster, std::pair<Time, Time> interval) {
    std::vector<int64_t> numbers;
    std::vector<Time> times;
    for (size_t i = 0; i < raster.bands.size(); ++i) {
        const std::optional<Time> time = raster.bands[i].time;
        if (time) times.push_back(*time);
        if (time >= interval.first && time <= interval.second)
            numbers.push_back(static_cast<int64_t>(i) + 1);
    }
    if (times.empty()) {
        throw Error(raster.path + ": -time needs bands with times, and none of its " +
                    std::to_string(raster.bands.size()) + " has one; choose bands with -b");
    }
    if (!numbers.empty()) return numbers;
    throw Error(raster.path + ": no step lies from " + format_time(interval.first) + " to " +
                format_time(interval.second) + "; its " + std::to_string(times.size()) +
                " step(s) run from " + format_time(std::ranges::min(times)) + " to " +
                format_time(std::ranges::max(times)));
}

}  // namespace

void RangeOptions::add_to(Flags& flags, const std::string& ranked) {
    flags.add({"-range", "<min> <max>", "values from min to max, both included",
               [this](FlagValues values) {
                   set_bound(*this, &ValueRange::low, values[0], true, "-range");
                   set_bound(*this, &ValueRange::high, values[1], true, "-range");
               }});
    flags.add({"-eq", "<v>", "values equal to v", [this](FlagValues values) {
                   for (const auto side : {&ValueRange::low, &ValueRange::high})
                       set_bound(*this, side, values[0], true, "-eq");
               }});
    const auto add_bound = [&](const std::string& name, const std::string& words, auto side,
                               bool inclusive) {
        flags.add({name, "<v>", "values " + words + " v", [=, this](FlagValues values) {
                       set_bound(*this, side, values[0], inclusive, name);
                   }});
    };
    add_bound("-gt", "greater than", &ValueRange::low, false);
    add_bound("-ge", "of at least", &ValueRange::low, true);
    add_bound("-lt", "less than", &ValueRange::high, false);
    add_bound("-le", "of at most", &ValueRange::high, true);
    flags.add({"-match", "any|all", "whether some or all valid cells must be in range",
               [this](FlagValues values) {
                   match = static_cast<Match>(parse_choice(values[0], "-match", {"any", "all"}));
               }});
    for (const End which : {End::Highest, End::Lowest}) {
        const std::string name = which == End::Highest ? "-top" : "-bottom";
        flags.add({name, "<k>",
                   "the k " + ranked + (which == End::Highest ? " highest" : " lowest") + " cells",
                   [=, this](FlagValues values) {
                       if (rank_count != 0) throw Error("-top cannot be combined with -bottom");
                       rank_count = parse_integer(values[0], name, 1);
                       end = which;
                   }});
    }
}

ParsedTime parse_time_value(const std::string& text, const std::string& flag) {
    const std::optional<ParsedTime> parsed = parse_time(text);
    if (!parsed)
        throw Error(flag + " needs a date or time such as 2019-03-01 or 2019-03-01T06:00Z, not '" +
                    text + "'");
    return *parsed;
}

void BandOptions::add_to(Flags& flags) {
    flags.add({"-b", "<band>", "a band to use, from 1; may be repeated (default: all but alpha)",
               [this](FlagValues values) {
                   if (interval) throw Error("-b cannot be combined with -time");
                   numbers.push_back(parse_integer(values[0], "-b", 1));
               },
               true});
    flags.add({"-time", "<from> <to>", "the bands of an interval, both ends included",
               [this](FlagValues values) {
                   if (!numbers.empty()) throw Error("-b cannot be combined with -time");
                   const ParsedTime from = parse_time_value(values[0], "-time"),
                                    to = parse_time_value(values[1], "-time");
                   interval = {from.time, to.time + (to.date_only ? ms_per_day - 1 : 0)};
                   if (interval->first > interval->second)
                       throw Error("-time: " + values[0] + " is later than " + values[1]);
               }});
    flags.add({"-over_time", "sum|mean|min|max", "first reduce each cell over the bands",
               [this](FlagValues values) {
                   reduction = static_cast<Reduction>(
                       parse_choice(values[0], "-over_time", {"sum", "mean", "min", "max"}));
               }});
    flags.add_switch("-raw", "use stored values, without scale and offset", raw);
}

std::vector<SelectedBand> BandOptions::select(const RasterInput& raster) const {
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
        if (number > count)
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
    if (!reduction) return bands;
    std::vector<Band> steps(bands.size());
    std::ranges::transform(bands, steps.begin(), &SelectedBand::band);
    return {{{reduce_over_time(std::move(steps), *reduction), {}, bands[0].unit}, 0}};
}

void add_output_flags(Flags& flags, OutputOptions& options) {
    flags.add_text("-f", "<format>", "the output format (default: by the extension)",
                   options.format);
    flags.add_text("-of", "<format>", "the same as -f", options.format);
    flags.add_text("-nln", "<name>", "the name of the output layer", options.layer_name);
    flags.add_pairs("-lco", "a layer creation option", options.layer_options);
    flags.add_pairs("-dsco", "a dataset creation option", options.dataset_options);
    flags.add_switch("-overwrite", "replace the output, or its layer, if it exists",
                     options.overwrite);
    flags.add_switch("-append", "add to the output layer if it exists", options.append);
    flags.add(
        {"-nogeom", "", "write no geometry", [&options](FlagValues) { options.geometry = false; }});
}

bool has_integer_values(const Band& band) {
    const ValueType type = band.plane->type();
    return !band.is_scaled() && !is_float(type) &&
           (type != ValueType::UInt64 || band.plane->root().summary.max <= INT64_MAX);
}

std::string explanation(std::vector<std::pair<const char*, double>> counters,
                        const TreeCounters& tree, const BlockCache& cache) {
    counters.insert(counters.end(), {{"nodes_visited", tree.nodes_visited},
                                     {"leaves_decoded", tree.leaves_decoded},
                                     {"tiles_read", cache.tiles_read.load()},
                                     {"bytes_read", cache.bytes_read.load()}});
    std::string json;
    for (const auto& [name, count] : counters)
        json.append(json.empty() ? "{\"" : ", \"")
            .append(name)
            .append("\": ")
            .append(format_number(count));
    return json + "}";
}

}  // namespace k2r
