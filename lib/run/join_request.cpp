#include "run/join_request.h"

#include "geo/buffer.h"
#include "query/zonal.h"

namespace k2r {
namespace {

struct Given {
    std::string flag;
    bool is_set;
};

void exclude(const Given& one, std::initializer_list<Given> others) {
    for (const Given& other : others) {
        if (one.is_set && other.is_set)
            throw Error(one.flag + " cannot be combined with " + other.flag);
    }
}

void check_options_of_cells(const JoinRequest& request, bool has_weights, bool has_own_fields) {
    const Given cells{"-cells", request.lists_cells}, near{"-nearest", request.nearest > 0},
        verdict{"-filter_only", request.filter_only},
        rank{"-top or -bottom", request.values.rank_count > 0},
        drawing{"-chart", !request.chart.empty()}, buffer{"-buffer", request.buffer_metres != 0},
        least{"-min_coverage", request.least_share != 0},
        added{"-with (without -calc)", has_own_fields};
    exclude(cells, {{"-stats", !request.statistics.empty()},
                    near,
                    verdict,
                    rank,
                    drawing,
                    added,
                    {"-weights", has_weights},
                    {"-band_names", request.names_bands}});
    exclude(added, {{"-long", request.per_band},
                    near,
                    verdict,
                    drawing,
                    {"in_range", request.asks(Stat::InRange)}});
    exclude(near, {buffer, least});
    exclude(least, {{"-pixels center", request.pixels == PixelRule::Center}, verdict});
    const auto other =
        std::ranges::find_if_not(request.statistics, is_from_totals, &Statistic::kind);
    exclude({"-r", request.interpolation != Interpolation::Nearest},
            {cells,
             near,
             rank,
             buffer,
             {"a range", request.values.range.has_value()},
             {other != request.statistics.end() ? "the statistic " + other->name : "",
              other != request.statistics.end()}});
    if (!(request.least_share >= 0 && request.least_share <= 1))
        throw Error("-min_coverage needs a share from 0 to 1");
    if (!(request.buffer_metres >= 0 && request.buffer_metres <= Buffer::most_metres))
        throw Error("-buffer needs from 0 to " + format_number(Buffer::most_metres) + " metres");
    if (request.fill_weight && !has_weights) throw Error("-fill_weight needs -weights");
}

void check_options_of_classes(const JoinRequest& request) {
    const bool has_classes = std::ranges::any_of(request.statistics, &Statistic::is_per_class);
    if (!has_classes && (request.has_class_rows || !request.bin_edges.empty()))
        throw Error(std::string(request.has_class_rows ? "-class_rows" : "-bins") +
                    " needs -stats with frac, class_area or weighted_frac");
    if (request.has_class_rows && !request.per_band) throw Error("-class_rows needs -long");
}

std::string weighted_names(const char* separator) {
    std::string names;
    for (const StatisticInfo& row : statistic_table()) {
        if (row.needs == StatNeeds::Weights)
            names.append(names.empty() ? "" : separator).append(row.name);
    }
    return names;
}

}  // namespace

void JoinRequest::add_statistics(const Strings& names) {
    if (names.empty()) throw Error("-stats needs a list of statistics: " + statistic_names());
    for (const std::string& given : names) {
        const std::string name = CPLString(given).tolower();
        const std::optional<Statistic> statistic = parse_statistic(name);
        if (!statistic)
            throw Error("unknown statistic '" + name + "'; -stats takes " + statistic_names());
        if (std::ranges::find(statistics, name, &Statistic::name) == statistics.end())
            statistics.push_back(*statistic);
    }
}

void JoinRequest::set_pixels(const std::string& name) {
    pixels = static_cast<PixelRule>(
        parse_choice(name, "-pixels", {"fractional", "center", "all-touched"}));
}

void JoinRequest::set_interpolation(const std::string& name) {
    interpolation =
        static_cast<Interpolation>(parse_choice(name, "-r", {"nearest", "bilinear", "cubic"}));
}

void JoinRequest::set_bins(const Strings& edges) {
    for (const std::string& text : edges) {
        const std::optional<Bound> edge = parse_bound(text, true);
        if (!edge) throw Error("-bins needs numbers, not '" + text + "'");
        if (!bin_edges.empty() && edge->value <= bin_edges.back().value)
            throw Error("-bins needs edges that increase, but " + text + " does not");
        bin_edges.push_back(*edge);
    }
    if (bin_edges.size() < 2) throw Error("-bins needs at least two edges");
}

std::vector<ValueRange> JoinRequest::bins() const {
    std::vector<ValueRange> all;
    for (size_t i = 1; i < bin_edges.size(); ++i)
        all.push_back({bin_edges[i - 1], Bound{bin_edges[i].value, i + 1 == bin_edges.size()}});
    return all;
}

Strings JoinRequest::bin_names() const {
    Strings names;
    for (const ValueRange& bin : bins())
        names.push_back(format_value(bin.low->value) + "_" + format_value(bin.high->value));
    return names;
}

void JoinRequest::check_suits_zones(bool has_weights, bool has_added_rasters) const {
    exclude({"a raster of zones", true},
            {{"-weights", has_weights},
             {"-with (without -calc)", has_added_rasters && source.expression.empty()},
             {"-nearest", nearest > 0},
             {"-buffer", buffer_metres != 0},
             {"-r", interpolation != Interpolation::Nearest},
             {"-min_coverage", least_share != 0},
             {"-pixels", pixels != PixelRule::Fractional}});
}

void JoinRequest::settle(bool has_weights, bool has_added_rasters) {
    const Given stats{"-stats", !statistics.empty()}, near{"-nearest", nearest > 0},
        rows{"-long", per_band},
        rank{values.end == End::Highest ? "-top" : "-bottom", values.rank_count > 0},
        drawing{"-chart", !chart.empty()};
    exclude({"-filter_only", filter_only}, {stats, rank, near, rows, drawing});
    exclude(near, {stats,
                   rank,
                   {"-match", values.match.has_value()},
                   rows,
                   drawing,
                   {"-weights", has_weights}});
    exclude({"-over_time without -per", bands.reduction && !bands.period}, {drawing});
    exclude({"-per", bands.period.has_value()}, {near});
    exclude({"-band_names", names_bands}, {rows});
    exclude({"-over_time count", bands.reduction == Reduction::Count},
            {{"-match", values.match.has_value()},
             {"-filter_only", filter_only},
             {"in_range", asks(Stat::InRange)}});
    bands.settle(values.range);
    source.options.variables = bands.choice.variables;
    const bool has_own_fields = has_added_rasters && source.expression.empty();
    check_options_of_cells(*this, has_weights, has_own_fields);
    check_options_of_classes(*this);
    values.need_range(values.match.has_value(), "-match");
    values.need_range(filter_only, "-filter_only");
    bool uses_weights = false;
    for (const Statistic& statistic : statistics) {
        values.need_range(statistic.info().needs == StatNeeds::Range,
                          "the statistic " + statistic.name);
        uses_weights |= statistic.info().needs == StatNeeds::Weights;
    }
    if (uses_weights && !has_weights) throw Error("the weighted statistics need -weights");
    if (has_weights && !uses_weights)
        throw Error("-weights needs -stats with " + weighted_names(", "));

    if (statistics.empty() && (has_own_fields || (!values.range && values.rank_count == 0 &&
                                                  nearest == 0 && !lists_cells)))
        add_statistics({"count", "mean", "min", "max"});
    if (!chart.empty() && std::ranges::all_of(statistics, &Statistic::is_per_class))
        throw Error("-chart needs -stats with a statistic to draw");
    if (nearest > 0 && !bands.reduction) bands.reduction = Reduction::Sum;
}

}  // namespace k2r
