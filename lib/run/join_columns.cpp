#include "run/join_columns.h"

namespace k2r {

JoinColumns::JoinColumns(const JoinRequest& request, std::span<const SelectedBand> bands)
    : request_(request), bands_(bands) {
    using Kind = NewField::Kind;
    const auto add = [this](std::string name, Kind kind) {
        columns_.push_back({{std::move(name), kind}, {}});
    };
    const bool integers = have_integer_values(bands);
    const Kind value_kind = integers ? Kind::Integer : Kind::Real;
    const bool is_wide = bands.size() > 1 && !request.per_band;
    if (request.nearest > 0) {
        add("rank", Kind::Integer);
        for (const char* name : {"x", "y", "distance"}) add(name, Kind::Real);
        add("value", value_kind);
    }
    if (request.filter_only) add("verdict", Kind::Verdict);
    if (request.values.rank_count > 0) {
        const bool highest = request.values.end == End::Highest;
        add("rank", Kind::Integer);
        adds_extreme_ = is_wide || !request.asks(highest ? Stat::Max : Stat::Min);
        if (adds_extreme_) add(highest ? "max" : "min", value_kind);
    }
    if (request.per_band) {
        add("band", Kind::Integer);
        add("time", Kind::Instant);
    }
    const Strings suffixes = is_wide ? band_suffixes(bands, request.names_bands) : Strings{""};
    for (size_t i = 0; i < suffixes.size(); ++i) {
        const auto band = request.per_band
                              ? nullptr
                              : std::make_shared<const SelectedBand>(SelectedBand{
                                    {{}, bands[i].label, bands[i].unit}, bands[i].number});
        for (const Statistic& statistic : request.statistics) {
            const StatType type = statistic.info().type;
            if (type == StatType::PerClass) {
                columns_.push_back({{statistic.name}, suffixes[i]});
            } else {
                add(statistic.name + suffixes[i], type == StatType::Integer     ? Kind::Integer
                                                  : type == StatType::CellValue ? value_kind
                                                                                : Kind::Real);
            }
            columns_.back().statistic = statistic.name;
            columns_.back().band = band;
        }
    }
    if (request.per_band) labels_ = LabelColumns(bands);
    for (const NewField& field : labels_.fields()) columns_.push_back({field, {}});
}

void JoinColumns::complete(JoinRow& row, uint64_t rank, Number extreme) const {
    std::vector<Number>& values = row.values;
    if (request_.per_band) {
        const SelectedBand& band = bands_[row.band];
        values.insert(values.begin(),
                      {static_cast<Number>(std::max(band.number, 1)),
                       band.label.time ? static_cast<Number>(*band.label.time) : no_value});
        labels_.append_values(row.band, values);
    }
    if (adds_extreme_) values.insert(values.begin(), extreme);
    if (request_.values.rank_count > 0) values.insert(values.begin(), rank);
    if (request_.filter_only) values.insert(values.begin(), row.definitive);
}

}  // namespace k2r
