#include "run/join_request.h"

namespace k2r {
namespace {

void add_statistics(const std::string& list, std::vector<Statistic>& statistics) {
    const Strings names = split_list(CPLString(list).tolower());
    if (names.empty()) throw Error("-stats needs a list of statistics: " + statistic_names());
    for (const std::string& name : names) {
        const std::optional<Statistic> statistic = parse_statistic(name);
        if (!statistic)
            throw Error("unknown statistic '" + name + "'; -stats takes " + statistic_names());
        if (std::ranges::find(statistics, name, &Statistic::name) == statistics.end())
            statistics.push_back(*statistic);
    }
}

}  // namespace

void add_layer_flags(Flags& flags, LayerOptions& options, const std::string& window_help) {
    flags.add_text("-l", "<layer>", "the layer to read, if there are several", options.layer);
    flags.add_pairs("-oo", "an open option for the vector source", options.open_options);
    flags.add(
        {"-spat", "<xmin> <ymin> <xmax> <ymax>", window_help, [&options](FlagValues values) {
             const auto at = [&](size_t i) { return parse_number(values[i], "-spat"); };
             options.window = {{at(0), at(1)}, {at(2), at(3)}};
             if (at(0) > at(2) || at(1) > at(3))
                 throw Error(
                     "-spat needs xmin ymin xmax ymax, with each minimum at most its maximum");
         }});
}

void JoinOptions::add_to(Flags& flags) {
    values.add_to(flags, "features over the");
    flags.add_switch("-filter_only", "stop after the rectangle step, and add a verdict",
                     filter_only);
    flags.add({"-stats", "<a,b,...>",
               "statistics to add (default, with no other query: count,mean,min,max)",
               [this](FlagValues given) { add_statistics(given[0], statistics); }, true});
    flags.add({"-nearest", "<k>", "the k nearest cells in range, for each point",
               [this](FlagValues given) { nearest = parse_integer(given[0], "-nearest", 1); }});
    flags.add({"-pixels", "fractional|center|all-touched",
               "which cells a feature has (default fractional)", [this](FlagValues given) {
                   pixels = static_cast<PixelRule>(
                       parse_choice(given[0], "-pixels", {"fractional", "center", "all-touched"}));
               }});
    flags.add({"-at", "", "the same as -pixels all-touched",
               [this](FlagValues) { pixels = PixelRule::AllTouched; }});
    bands.add_to(flags);
    flags.add_text("-weights", "<raster>", "the weights for weighted_mean and weighted_sum",
                   weights);
    add_layer_flags(flags, input, "read only the features that meet a window, in the layer's CRS");
    flags.add_text("-where", "<condition>", "read only the features that meet an SQL condition",
                   input.where);
    flags.add_text("-sql", "<statement>", "read the result of an SQL statement", input.sql);
    flags.add_text("-dialect", "<dialect>", "the dialect of -sql", input.dialect);
    flags.add({"-select", "<a,b,...>", "the fields to copy (default all)",
               [this](FlagValues given) { input.fields = split_list(given[0]); }});
    flags.add_text("-s_srs", "<crs>", "the CRS of the layer, whatever it says itself",
                   input.source_crs);
    add_output_flags(flags, destination);
    flags.add_switch("-long", "write a row for each feature and band", per_band);
    flags.add_text("-chart", "<file.svg>", "draw the series of the first 12 features", chart);
    flags.add_switch("-noindex", "do not use the layer's ogr_k2index sidecar", no_index);
    flags.add_switch("-explain", "print counters to standard error, as JSON", explain);
}

void JoinOptions::settle(const Flags& flags) {
    flags.exclude("-at", {"-pixels"});
    flags.exclude("-overwrite", {"-append"});
    flags.exclude("-l", {"-sql"});
    flags.exclude("-filter_only", {"-stats", "-top", "-bottom", "-nearest", "-long", "-chart"});
    flags.exclude("-nearest",
                  {"-stats", "-top", "-bottom", "-match", "-long", "-chart", "-weights"});
    flags.exclude("-over_time", {"-long", "-chart"});
    const auto need = [](bool wanted, bool present, const char* message) {
        if (wanted && !present) throw Error(message);
    };
    const bool has_range = values.range.has_value(),
               weighted = asks(Stat::WeightedMean) || asks(Stat::WeightedSum);
    need(flags.given("-match"), has_range,
         "-match needs a range: -range, -eq, -gt, -ge, -lt or -le");
    need(filter_only, has_range, "-filter_only needs a range: -range, -eq, -gt, -ge, -lt or -le");
    need(asks(Stat::InRange), has_range,
         "the statistic in_range needs a range: -range, -eq, -gt, -ge, -lt or -le");
    need(weighted, !weights.empty(), "weighted_mean and weighted_sum need -weights");
    need(!weights.empty(), weighted, "-weights needs -stats with weighted_mean or weighted_sum");
    need(!input.dialect.empty(), !input.sql.empty(), "-dialect needs -sql");
    if (statistics.empty() && !has_range && values.rank_count == 0 && nearest == 0)
        add_statistics("count,mean,min,max", statistics);
    need(!chart.empty(), statistics.size() > (asks(Stat::Frac) ? 1 : 0),
         "-chart needs -stats with a statistic to draw");
    if (nearest > 0 && !bands.reduction) bands.reduction = Reduction::Sum;
}

}  // namespace k2r
