#include "tile/value_type.h"

#include <cmath>

namespace k2r {

double double_from_half(uint64_t bits) {
    const int exponent = static_cast<int>(bits >> 10 & 0x1f);
    const auto fraction = static_cast<double>(bits & 0x3ff);
    double magnitude = std::ldexp(exponent == 0 ? 2 * fraction : fraction + 1024, exponent - 25);
    if (exponent == 0x1f) magnitude = fraction == 0 ? HUGE_VAL : std::nan("");
    return (bits & 0x8000) != 0 ? -magnitude : magnitude;
}

KeyRange value_keys(ValueType type) {
    if (!is_float(type)) return {0, all_bits(type)};
    const uint64_t infinity = type == ValueType::Float16   ? 0x7c00
                              : type == ValueType::Float32 ? 0x7f800000
                                                           : 0x7ff0000000000000;
    return {key_from_bits(type, infinity | top_bit(type)), key_from_bits(type, infinity)};
}

Number number_from_key(ValueType type, Key key) {
    if (is_float(type)) return double_from_key(type, key);
    if (is_signed_integer(type)) return static_cast<int64_t>(key - top_bit(type));
    return key;
}

}  // namespace k2r
