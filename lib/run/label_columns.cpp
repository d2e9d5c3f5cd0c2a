#include "run/label_columns.h"

namespace k2r {

LabelColumns::LabelColumns(std::span<const SelectedBand> bands) {
    Strings variables, dimensions;
    std::vector<Strings> values;
    for (size_t i = 0; i < bands.size(); ++i) {
        variables.push_back(bands[i].label.variable);
        for (const Coordinate& one : bands[i].label.coordinates) {
            const size_t place = std::ranges::find(dimensions, one.dimension) - dimensions.begin();
            if (place == dimensions.size()) {
                dimensions.push_back(one.dimension);
                values.emplace_back(bands.size());
            }
            values[place][i] = one.value;
        }
    }
    add("variable", variables, false);
    for (size_t i = 0; i < dimensions.size(); ++i) {
        const std::string lower = CPLString(dimensions[i]).tolower();
        const bool is_taken = lower == "band" || lower == "time" || lower == "variable";
        add(dimensions[i] + (is_taken ? "_value" : ""), values[i], true);
    }
}

void LabelColumns::add(const std::string& name, const Strings& texts, bool may_be_numbers) {
    if (std::ranges::all_of(texts, &std::string::empty)) return;
    std::vector<Number>& column = columns_.emplace_back();
    bool are_whole = true;
    for (const std::string& text : texts) {
        const std::optional<Number> number = text.empty() ? no_value : parse_decimal(text);
        may_be_numbers &= number.has_value();
        are_whole &= text.empty() || (number && number->to_int64());
        column.push_back(number.value_or(no_value));
    }
    if (may_be_numbers)
        return fields_.push_back(
            {name, are_whole ? NewField::Kind::Integer : NewField::Kind::Real});
    const auto distinct = std::make_shared<Strings>();
    std::map<std::string, size_t> places;
    for (size_t i = 0; i < texts.size(); ++i) {
        if (texts[i].empty()) continue;
        const auto [place, is_new] = places.try_emplace(texts[i], distinct->size());
        if (is_new) distinct->push_back(texts[i]);
        column[i] = place->second;
    }
    fields_.push_back({name, NewField::Kind::Text, distinct});
}

Strings band_suffixes(std::span<const SelectedBand> bands, bool by_label) {
    Strings suffixes;
    std::map<std::string, int> uses;
    for (const SelectedBand& band : bands) {
        const std::string name = by_label ? band.label.name() : "";
        ++uses[CPLString(suffixes.emplace_back(name.empty() ? "" : "_" + name)).tolower()];
    }
    for (size_t i = 0; i < bands.size(); ++i) {
        if (suffixes[i].empty() || uses[CPLString(suffixes[i]).tolower()] > 1)
            suffixes[i] += "_b" + std::to_string(bands[i].number);
    }
    return suffixes;
}

}  // namespace k2r
