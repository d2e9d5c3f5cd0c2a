#include "query/band.h"

#include <cfloat>
#include <charconv>

namespace k2r {
namespace {

// The raw values that count as equal to a bound.
struct Equal {
    Number low, high;
};

// The first key in `keys` that satisfies a predicate which is false and then true.
template <class Holds>
std::optional<Key> first_key(KeyRange keys, Holds holds) {
    if (!holds(keys.high)) return std::nullopt;
    while (keys.low < keys.high) {
        const Key middle = keys.low + (keys.high - keys.low) / 2;
        keys = holds(middle) ? KeyRange{keys.low, middle} : KeyRange{middle + 1, keys.high};
    }
    return keys.low;
}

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

// A scale that was stored as a Float32, such as 0.01f, stands for its shortest decimal.
double intended(double number) {
    if (std::abs(number) > std::numeric_limits<float>::max() ||
        static_cast<float>(number) != number)
        return number;
    char text[32];
    std::from_chars(text, std::to_chars(text, text + sizeof text, static_cast<float>(number)).ptr,
                    number);
    return number;
}

Equal equal_to(const Band& band, const Bound& bound) {
    const ValueType type = band.plane->type();
    if (!band.is_scaled()) {
        const Number raw = is_float(type) ? round_to_float(type, bound.value) : bound.value;
        return {raw, raw};
    }
    const auto unscaled = [&](double scale, double offset) {
        return ((bound.value - offset) / scale).to_double();
    };
    const double raw = unscaled(band.scale, band.offset);
    if (std::isinf(raw)) return {raw, raw};
    // Enough for a value that was printed with 15 digits.
    const double slack = 1e-14 * (std::abs(raw) + std::abs(band.offset / band.scale));
    if (type == ValueType::Float64) return {raw - slack, raw + slack};
    if (is_float(type)) {
        const Number rounded = std::abs(raw) <= slack ? 0 : round_to_float(type, raw);
        return {rounded, rounded};
    }
    for (const double reading : {raw, unscaled(intended(band.scale), intended(band.offset))}) {
        const double whole = std::round(reading);
        if (std::abs(reading - whole) <= slack) return {whole, whole};
    }
    return {raw, raw};
}

}  // namespace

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

}  // namespace k2r
