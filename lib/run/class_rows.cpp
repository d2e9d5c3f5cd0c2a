#include "run/class_rows.h"

namespace k2r {

ClassRows::ClassRows(const JoinRequest& request, std::span<const SelectedBand> bands,
                     std::vector<ResultField>& fields)
    : bands_(bands), bin_edges_(request.bin_edges) {
    for (size_t i = 0; i < fields.size(); ++i) {
        if (fields[i].class_suffix) places_.push_back(i);
        fields[i].class_suffix.reset();
    }
    const auto texts = std::make_shared<Strings>(request.bin_names());
    for (const SelectedBand& band : bands) {
        if (!band.class_names || !bin_edges_.empty()) continue;
        for (const auto& [value, name] : *band.class_names) {
            if (names_.try_emplace(name, texts->size()).second) texts->push_back(name);
        }
    }
    const bool is_whole = bin_edges_.empty() && have_integer_values(bands);
    fields.push_back(
        {{request.prefix + "class", is_whole ? NewField::Kind::Integer : NewField::Kind::Real},
         {}});
    fields.push_back({{request.prefix + "class_name", NewField::Kind::Text, texts}, {}});
}

Number ClassRows::name_of(size_t band, Number value) const {
    if (!bin_edges_.empty()) return value;
    const auto& own = bands_[band].class_names;
    return own && own->contains(value) ? static_cast<Number>(names_.at(own->at(value))) : no_value;
}

void ClassRows::add(const Feature& feature, const JoinRow& row, ResultSink& sink,
                    uint64_t& rows_written) const {
    // By class, a value for each statistic.
    std::map<Number, std::vector<Number>> classes;
    std::vector<Number> absent;
    for (const auto& own : row.fractions) absent.push_back(own.empty() ? no_value : 0);
    for (size_t i = 0; i < row.fractions.size(); ++i) {
        for (const ValueWeight& one : row.fractions[i])
            classes.try_emplace(one.value, absent).first->second[i] = one.weight;
    }
    JoinRow one{row.subject, row.band, row.definitive, row.values, {}};
    one.values.insert(one.values.end(), 2, no_value);
    if (classes.empty()) sink.add(feature, one);
    for (const auto& [value, amounts] : classes) {
        for (size_t i = 0; i < places_.size(); ++i) one.values[places_[i]] = amounts[i];
        one.values.end()[-2] =
            bin_edges_.empty() ? value : bin_edges_[static_cast<size_t>(value.to_double())].value;
        one.values.back() = name_of(row.band, value);
        sink.add(feature, one);
    }
    rows_written += std::max<size_t>(classes.size(), 1);
}

}  // namespace k2r
