#include "raster/cf_attributes.h"

#include <charconv>

#include "base/number.h"

namespace k2r {
namespace {

constexpr uint64_t most_numbers = 1U << 16;

Attribute attribute_of(const std::vector<double>& numbers, bool is_floating) {
    return {numbers.size() == 1 ? format_exact(numbers[0]) : braced(numbers), numbers, is_floating};
}

}  // namespace

std::vector<double> parse_numbers(std::string_view text) {
    if (text.starts_with('{') && text.ends_with('}')) text = text.substr(1, text.size() - 2);
    std::vector<double> numbers;
    for (const char *at = text.data(), *end = at + text.size(); at != end;) {
        const auto [next, failure] = std::from_chars(at, end, numbers.emplace_back());
        if (failure != std::errc() || (next != end && *next != ',')) return {};
        at = next + (next != end);
    }
    return numbers;
}

std::string braced(std::span<const double> numbers) {
    std::string text = "{";
    for (const double number : numbers) {
        if (text.size() > 1) text += ',';
        append_exact(text, number);
    }
    return text + "}";
}

Attributes::Attributes(const GDALMDArray& array) {
    const char* const options[] = {"SHOW_ALL=YES", nullptr};
    for (const auto& given : array.GetAttributes(options)) {
        const GDALExtendedDataType& type = given->GetDataType();
        if (given->GetTotalElementsCount() > most_numbers) continue;
        if (type.GetClass() == GEDTC_NUMERIC) {
            all_[given->GetName()] =
                attribute_of(given->ReadAsDoubleArray(),
                             GDALDataTypeIsFloating(type.GetNumericDataType()) != FALSE);
        } else if (const char* text =
                       type.GetClass() == GEDTC_STRING ? given->ReadAsString() : nullptr) {
            all_[given->GetName()] = {text, parse_numbers(text)};
        }
    }
    if (!array.GetUnit().empty()) all_.try_emplace("units", Attribute{array.GetUnit(), {}});
    bool is_set = false;
    if (const double scale = array.GetScale(&is_set); is_set)
        all_.try_emplace("scale_factor", attribute_of({scale}, true));
    if (const double offset = array.GetOffset(&is_set); is_set)
        all_.try_emplace("add_offset", attribute_of({offset}, true));
    if (const double nodata = array.GetNoDataValueAsDouble(&is_set); is_set)
        all_.try_emplace("_FillValue", attribute_of({nodata}, false));
}

Attributes::Attributes(const Strings& items, const std::string& variable) {
    for (const std::string& item : items) {
        const size_t mark = item.find('#'), equals = item.find('=');
        if (mark >= equals || equals == std::string::npos) continue;
        const std::string_view owner(item.data(), mark);
        if (owner != variable && !owner.ends_with("/" + variable)) continue;
        const std::string text = item.substr(equals + 1);
        all_[item.substr(mark + 1, equals - mark - 1)] = {text, parse_numbers(text)};
    }
}

const Attribute& Attributes::operator[](const std::string& name) const {
    static const Attribute none;
    const auto found = all_.find(name);
    return found != all_.end() ? found->second : none;
}

std::optional<double> Attributes::number(const std::string& name) const {
    const std::vector<double>& numbers = (*this)[name].numbers;
    return numbers.empty() ? std::nullopt : std::optional(numbers[0]);
}

Strings Attributes::items(const std::string& prefix) const {
    Strings items;
    for (const auto& [name, attribute] : all_)
        items.push_back(prefix + name + "=" + attribute.text);
    return items;
}

}  // namespace k2r
