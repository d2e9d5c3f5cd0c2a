#include "query/band.h"

#include <cfloat>
#include <charconv>

namespace k2r {
namespace {

// Relative to a value. It is enough for one that was printed with 15 digits.
constexpr double printing_error = 1e-14;

// The raw values that count as equal to a bound.
struct Equal {
    Number low, high;
};

// A number beyond the type's finite values stays as it is, and does not become an infinity.
Number round_to_float(ValueType type, Number number) {
    if (type == ValueType::Float64)
        return number > DBL_MAX || number < -DBL_MAX ? number : number.to_double();
    const KeyRange all = value_keys(type);
    const Key key =
        *first_key(all, [&](Key other) { return number_from_key(type, other) >= number; });
    if (key == all.low) return number;
    const double above = double_from_key(type, key), below = double_from_key(type, key - 1);
    if (std::isinf(above) || std::isinf(below)) {
        const Key last = all.high - 1;
        const double largest = double_from_key(type, last);
        const double limit = largest + (largest - double_from_key(type, last - 1)) / 2;
        return -limit < number && number < limit ? std::copysign(largest, above) : number;
    }
    const double middle = (above + below) / 2;
    if (number == middle) return bits_from_key(type, key) % 2 == 0 ? above : below;
    return number > middle ? above : below;
}

// The numbers that round to the same float as `number` does.
Equal rounding_interval(ValueType type, Number number) {
    const Number rounded = round_to_float(type, number);
    const KeyRange all = value_keys(type);
    const Key key =
        *first_key(all, [&](Key other) { return number_from_key(type, other) >= rounded; });
    if (rounded == 0 || key <= all.low + 1 || key >= all.high - 1) return {rounded, rounded};
    return {(rounded + double_from_key(type, key - 1)) / 2,
            (rounded + double_from_key(type, key + 1)) / 2};
}

Equal raw_equal_to(const Band& band, const Bound& bound) {
    const ValueType own = band.plane->type(), type = band.source_type.value_or(own);
    const auto as_float = [&](Number raw) -> Equal {
        if (type != own) return rounding_interval(type, raw);
        return {round_to_float(type, raw), round_to_float(type, raw)};
    };
    if (!band.is_scaled()) {
        if (is_float(type)) return as_float(bound.value);
        const Number raw = is_float(own) ? round_to_float(own, bound.value) : bound.value;
        return {raw, raw};
    }
    const auto unscaled = [&](double scale, double offset) {
        return ((bound.value - offset) / scale).to_double();
    };
    const double raw = unscaled(band.scale, band.offset);
    if (std::isinf(raw)) return {raw, raw};
    const double slack = printing_error * (std::abs(raw) + std::abs(band.offset / band.scale));
    if (type == ValueType::Float64) return {raw - slack, raw + slack};
    if (is_float(type)) return as_float(std::abs(raw) <= slack ? 0 : raw);
    const double meant = unscaled(intended(band.scale), intended(band.offset));
    for (const double reading : {raw, meant}) {
        const double whole = std::round(reading);
        if (std::abs(reading - whole) <= slack) return {whole, whole};
    }
    // A mean of whole numbers need not be one.
    return is_float(own) ? Equal{std::min(raw, meant) - slack, std::max(raw, meant) + slack}
                         : Equal{raw, raw};
}

Equal equal_to(const Band& band, const Bound& bound) {
    const Equal equal = raw_equal_to(band, bound);
    if (band.error == 0 || !bound.value.is_finite()) return equal;
    const double slack = band.error + printing_error * std::abs(bound.value.to_double());
    return {equal.low - slack, equal.high + slack};
}

}  // namespace

double intended(double number) {
    if (std::abs(number) > std::numeric_limits<float>::max() ||
        static_cast<float>(number) != number)
        return number;
    char text[32];
    std::from_chars(text, std::to_chars(text, text + sizeof text, static_cast<float>(number)).ptr,
                    number);
    return number;
}

std::optional<Bound> parse_bound(std::string_view text, bool inclusive) {
    const std::optional<Number> value = parse_decimal(text);
    return value ? std::optional(Bound{*value, inclusive}) : std::nullopt;
}

KeyRange keys_of(const Band& band, const ValueRange& range) {
    const ValueType type = band.plane->type();
    const KeyRange all = value_keys(type);
    if (band.scale == 0) {
        const auto beyond = [&](const std::optional<Bound>& bound, int side) {
            return bound && (band.offset == bound->value.to_double()
                                 ? !bound->inclusive
                                 : (band.offset - bound->value.to_double()) * side > 0);
        };
        return beyond(range.low, -1) || beyond(range.high, 1) ? KeyRange::none() : all;
    }
    // The first key past the values equal to the bound, or the first among them.
    const auto first_at = [&](const Bound& bound, bool past) {
        const Equal equal = equal_to(band, bound);
        return first_key(all, [&](Key key) {
            return past ? number_from_key(type, key) > equal.high
                        : number_from_key(type, key) >= equal.low;
        });
    };
    KeyRange keys = all;
    if (const auto& low = band.is_reversed() ? range.high : range.low) {
        const auto first = first_at(*low, !low->inclusive);
        if (!first) return KeyRange::none();
        keys.low = *first;
    }
    if (const auto& high = band.is_reversed() ? range.low : range.high) {
        const auto end = first_at(*high, high->inclusive);
        if (end == all.low) return KeyRange::none();
        if (end) keys.high = *end - 1;
    }
    return keys.empty() ? KeyRange::none() : keys;
}

std::vector<KeyRange> keys_in_bands(std::span<const Band> bands, const ValueRange& range) {
    std::vector<KeyRange> keys;
    const Band* last = nullptr;
    for (const Band& band : bands) {
        const bool same = last != nullptr && last->plane->type() == band.plane->type() &&
                          last->scale == band.scale && last->offset == band.offset &&
                          last->source_type == band.source_type && last->error == band.error;
        keys.push_back(same ? keys.back() : keys_of(band, range));
        last = &band;
    }
    return keys;
}

}  // namespace k2r
