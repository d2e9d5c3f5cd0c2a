#include "run/join_columns.h"

namespace k2r {

JoinColumns::JoinColumns(const JoinOptions& options, std::span<const SelectedBand> bands)
    : options_(options), bands_(bands) {
    using Kind = NewField::Kind;
    const auto add = [this](std::string name, Kind kind) {
        columns_.push_back({{std::move(name), kind}, {}});
    };
    const bool integers = std::ranges::all_of(bands, has_integer_values, &SelectedBand::band);
    const Kind value_kind = integers ? Kind::Integer : Kind::Real;
    const bool is_wide = bands.size() > 1 && !options.per_band;
    if (options.nearest > 0) {
        add("rank", Kind::Integer);
        for (const char* name : {"x", "y", "distance"}) add(name, Kind::Real);
        add("value", value_kind);
    }
    if (options.filter_only) add("verdict", Kind::Verdict);
    if (options.values.rank_count > 0) {
        const bool highest = options.values.end == End::Highest;
        add("rank", Kind::Integer);
        adds_extreme_ = is_wide || !options.asks(highest ? Stat::Max : Stat::Min);
        if (adds_extreme_) add(highest ? "max" : "min", value_kind);
    }
    if (options.per_band) {
        add("band", Kind::Integer);
        add("time", Kind::Instant);
    }
    for (const SelectedBand& band : bands.first(is_wide ? bands.size() : 1)) {
        const std::string suffix = is_wide ? "_b" + std::to_string(band.number) : "";
        for (const Statistic& statistic : options.statistics) {
            const Stat kind = statistic.kind;
            const bool is_value = kind == Stat::Min || kind == Stat::Max ||
                                  kind == Stat::Majority || kind == Stat::Minority;
            add(statistic.name + suffix, kind == Stat::Variety ? Kind::Integer
                                         : is_value            ? value_kind
                                                               : Kind::Real);
            if (kind == Stat::Frac) columns_.back().class_suffix = suffix;
        }
    }
}

void JoinColumns::complete(JoinRow& row, uint64_t rank, Number extreme) const {
    std::vector<Number>& values = row.values;
    if (options_.per_band) {
        const SelectedBand& band = bands_[row.band];
        values.insert(values.begin(), {static_cast<Number>(band.number),
                                       band.time ? static_cast<Number>(*band.time) : no_value});
    }
    if (adds_extreme_) values.insert(values.begin(), extreme);
    if (options_.values.rank_count > 0) values.insert(values.begin(), rank);
    if (options_.filter_only) values.insert(values.begin(), row.definitive);
}

}  // namespace k2r
