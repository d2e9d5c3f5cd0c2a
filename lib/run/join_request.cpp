#include "run/join_request.h"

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

void JoinRequest::settle(bool has_weights) {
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
    values.need_range(values.match.has_value(), "-match");
    values.need_range(filter_only, "-filter_only");
    bool uses_weights = false;
    for (const Statistic& statistic : statistics) {
        values.need_range(statistic.info().needs == StatNeeds::Range,
                          "the statistic " + statistic.name);
        uses_weights |= statistic.info().needs == StatNeeds::Weights;
    }
    if (uses_weights && !has_weights) throw Error(weighted_names(" and ") + " need -weights");
    if (has_weights && !uses_weights)
        throw Error("-weights needs -stats with " + weighted_names(" or "));

    if (statistics.empty() && !values.range && values.rank_count == 0 && nearest == 0)
        add_statistics({"count", "mean", "min", "max"});
    if (!chart.empty() && std::ranges::all_of(statistics, [](const Statistic& one) {
            return one.info().type == StatType::PerClass;
        }))
        throw Error("-chart needs -stats with a statistic to draw");
    if (nearest > 0 && !bands.reduction) bands.reduction = Reduction::Sum;
}

}  // namespace k2r
