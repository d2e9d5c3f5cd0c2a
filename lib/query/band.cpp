#include "query/band.h"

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
    const KeyRange all = value_keys(type);
    const Key key =
        *first_key(all, [&](Key other) { return number_from_key(type, other) >= number; });
    if (key == all.low) return number;
    const Number above = number_from_key(type, key), below = number_from_key(type, key - 1);
    if (std::isinf(above) || std::isinf(below)) {
        const Key last = all.high - 1;
        const Number largest = number_from_key(type, last);
        const Number half_step = (largest - number_from_key(type, last - 1)) / 2;
        return std::abs(number) < largest + half_step ? std::copysign(largest, number) : number;
    }
    if (above - number == number - below) return bits_from_key(type, key) % 2 == 0 ? above : below;
    return above - number < number - below ? above : below;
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
        Number raw = bound.exact;
        if (type == ValueType::Float64 && std::isfinite(bound.nearest)) raw = bound.nearest;
        if (is_float(type)) raw = round_to_float(type, raw);
        return {raw, raw};
    }
    const Number raw = (bound.exact - band.offset) / band.scale;
    if (std::isinf(raw)) return {raw, raw};
    // Enough for a value that was printed with 15 digits.
    const Number slack = 1e-14L * (std::abs(raw) + std::abs(Number{band.offset} / band.scale));
    if (type == ValueType::Float64) return {raw - slack, raw + slack};
    if (is_float(type)) {
        const Number rounded = std::abs(raw) <= slack ? 0 : round_to_float(type, raw);
        return {rounded, rounded};
    }
    for (const Number reading :
         {raw, (bound.exact - intended(band.offset)) / intended(band.scale)}) {
        const Number whole = std::round(reading);
        if (std::abs(reading - whole) <= slack) return {whole, whole};
    }
    return {raw, raw};
}

}  // namespace

std::optional<Bound> parse_bound(std::string_view text, bool inclusive) {
    if (text.starts_with('+')) text.remove_prefix(1);
    const char* end = text.data() + text.size();
    Bound bound{0, HUGE_VAL, inclusive};
    const auto parsed = std::from_chars(text.data(), end, bound.exact);
    if (parsed.ec != std::errc() || parsed.ptr != end || std::isnan(bound.exact))
        return std::nullopt;
    std::from_chars(text.data(), end, bound.nearest);
    return bound;
}

KeyRange keys_of(const Band& band, const ValueRange& range) {
    const ValueType type = band.plane->type();
    const KeyRange all = value_keys(type);
    if (band.scale == 0) {
        const auto beyond = [&](const std::optional<Bound>& bound, int side) {
            return bound &&
                   (band.offset == bound->nearest ? !bound->inclusive
                                                  : (band.offset - bound->nearest) * side > 0);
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
