#include "run/join_columns.h"

namespace k2r {

NewField::Kind JoinColumns::kind_of_values(std::span<const SelectedBand> bands) const {
    return request_.interpolation == Interpolation::Nearest && have_integer_values(bands)
               ? NewField::Kind::Integer
               : NewField::Kind::Real;
}

void JoinColumns::add_statistics(std::span<const SelectedBand> bands,
                                 const std::string& raster_name) {
    const NewField::Kind value_kind = kind_of_values(bands);
    const auto bins = request_.bin_edges.empty()
                          ? nullptr
                          : std::make_shared<const Strings>(request_.bin_names());
    const Strings suffixes = bands.size() > 1 && !request_.per_band
                                 ? band_suffixes(bands, request_.names_bands)
                                 : Strings{""};
    for (size_t i = 0; i < suffixes.size(); ++i) {
        const auto band = request_.per_band
                              ? nullptr
                              : std::make_shared<const SelectedBand>(SelectedBand{
                                    {{}, bands[i].label, bands[i].unit}, bands[i].number});
        for (const Statistic& statistic : request_.statistics) {
            const std::string name =
                (raster_name.empty() ? "" : raster_name + "_") + statistic.name;
            const StatType type = statistic.info().type;
            if (type == StatType::PerClass) {
                columns_.push_back({{name, NewField::Kind::Real, bins}, suffixes[i]});
            } else {
                add(name + suffixes[i], type == StatType::Integer     ? NewField::Kind::Integer
                                        : type == StatType::CellValue ? value_kind
                                                                      : NewField::Kind::Real);
            }
            columns_.back().statistic = request_.prefix + name;
            columns_.back().band = band;
        }
    }
}

JoinColumns::JoinColumns(const JoinRequest& request, std::span<const SelectedBand> bands,
                         const AddedJoins& added)
    : request_(request),
      bands_(bands),
      names_band_(request.per_band || (request.lists_cells && bands.size() > 1)) {
    using Kind = NewField::Kind;
    if (request.nearest > 0) {
        add("rank", Kind::Integer);
        for (const char* name : {"x", "y", "distance"}) add(name, Kind::Real);
        add("value", kind_of_values(bands));
    }
    if (request.filter_only) add("verdict", Kind::Verdict);
    if (request.values.rank_count > 0) {
        const bool highest = request.values.end == End::Highest;
        add("rank", Kind::Integer);
        adds_extreme_ = (bands.size() > 1 && !request.per_band) ||
                        !request.asks(highest ? Stat::Max : Stat::Min);
        if (adds_extreme_) add(highest ? "max" : "min", kind_of_values(bands));
    }
    if (names_band_) {
        add("band", Kind::Integer);
        add("time", Kind::Instant);
        labels_ = LabelColumns(bands);
    }
    if (request.lists_cells) {
        for (const char* name : {"col", "row"}) add(name, Kind::Integer);
        for (const char* name : {"x", "y", "coverage"}) add(name, Kind::Real);
        add("value", kind_of_values(bands));
    }
    add_statistics(bands, "");
    for (const AddedJoins::Member& member : added.members())
        add_statistics(member.bands, member.name);
    for (const NewField& field : labels_.fields()) columns_.push_back({field, {}});
    for (ResultField& column : columns_) column.name.insert(0, request.prefix);
}

void JoinColumns::complete(JoinRow& row, uint64_t rank, Number extreme) const {
    std::vector<Number>& values = row.values;
    if (names_band_) {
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
