#include "raster/missing_values.h"

#include <cfloat>
#include <cstring>

#include "raster/band_source.h"

namespace k2r {

MissingValues::MissingValues(const Attributes& attributes, ValueType type, NoData& nodata)
    : type_(type) {
    const double lowest = double_from_key(type, value_keys(type).low),
                 highest = double_from_key(type, value_keys(type).high);
    const auto stored = [&](double value) {
        if (type == ValueType::Float32 && std::abs(value) <= FLT_MAX)
            return double{static_cast<float>(value)};
        if (is_float(type) || attributes["_Unsigned"].text.empty()) return value;
        // The attributes have the type that the cells are stored in, with its other sign.
        if (lowest == 0 && value < 0) return value + highest + 1;
        return lowest < 0 && value > highest ? value + 2 * lowest : value;
    };
    const double scale = attributes.number("scale_factor").value_or(1),
                 offset = attributes.number("add_offset").value_or(0);
    const auto limit = [&](const char* name, size_t place, bool is_least) {
        const Attribute& given = attributes[name];
        if (given.numbers.size() <= place || std::isnan(given.numbers[place])) return;
        double value = stored(given.numbers[place]);
        // A floating limit on packed integers is in unpacked units.
        if (given.is_floating && !is_float(type) && (scale != 1 || offset != 0) && scale != 0) {
            value = std::round((given.numbers[place] - offset) / scale);
            is_least = is_least == (scale > 0);
        }
        if (is_least && value > lowest) least_ = std::max(least_, value);
        if (!is_least && value < highest) greatest_ = std::min(greatest_, value);
    };
    limit("valid_range", 0, true);
    limit("valid_range", 1, false);
    limit("valid_min", 0, true);
    limit("valid_max", 0, false);
    // GDAL ignores such a range too.
    if (least_ > greatest_) least_ = -(greatest_ = HUGE_VAL);
    for (const char* name : {"_FillValue", "missing_value"}) {
        for (const double given : attributes[name].numbers) {
            const double value = stored(given);
            if (value >= lowest && value <= highest &&
                (is_float(type) || value == std::floor(value)))
                values_.push_back(value);
        }
    }
    if (!cell_format_of(type, nodata).nodata && any()) {
        const double chosen = !values_.empty()  ? values_[0]
                              : is_float(type)  ? NAN
                              : least_ > lowest ? lowest
                                                : highest;
        nodata = type == ValueType::Int64
                     ? NoData(chosen < 0x1p63 ? static_cast<int64_t>(chosen) : INT64_MAX)
                 : type == ValueType::UInt64
                     ? NoData(chosen < 0x1p64 ? static_cast<uint64_t>(chosen) : UINT64_MAX)
                     : NoData(chosen);
    }
    nodata_ = cell_format_of(type, nodata).nodata;
    if (nodata_) std::erase(values_, double_from_key(type, key_from_bits(type, *nodata_)));
}

void MissingValues::replace(std::span<uint8_t> cells) const {
    if (!nodata_ || (!any() && !is_float(type_))) return;
    const size_t size = size_of(type_);
    for (size_t at = 0; at < cells.size(); at += size) {
        uint64_t bits = 0;
        std::memcpy(&bits, &cells[at], size);
        const double value = double_from_key(type_, key_from_bits(type_, bits));
        if (!(value >= least_ && value <= greatest_) ||
            std::ranges::find(values_, value) != values_.end())
            std::memcpy(&cells[at], &*nodata_, size);
    }
}

}  // namespace k2r
