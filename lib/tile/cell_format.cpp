#include "tile/cell_format.h"

#include <cfloat>

namespace k2r {
namespace {

// Returns test(a, b) for the values of two keys, in the arithmetic of their own type.
template <class Test>
bool in_own_type(ValueType type, Key a, Key b, Test test) {
    const double first = double_from_key(type, a), second = double_from_key(type, b);
    return type == ValueType::Float64 ? test(first, second)
                                      : test(static_cast<float>(first), static_cast<float>(second));
}

bool is_near(ValueType type, Key key, Key nodata) {
    return in_own_type(type, key, nodata, [](auto a, auto b) {
        return a == b || std::abs(a - b) < FLT_EPSILON * std::abs(a + b) * 2;
    });
}

bool sum_overflows(ValueType type, Key key, Key nodata) {
    return in_own_type(type, key, nodata, [](auto a, auto b) { return std::isinf(a + b); });
}

}  // namespace

std::array<KeyRange, 2> nodata_keys(const CellFormat& format) {
    constexpr KeyRange none = KeyRange::none();
    if (!format.nodata) return {none, none};
    const ValueType type = format.type;
    const Key own = key_from_bits(type, *format.nodata);
    const double nodata = double_from_key(type, own);
    if (type < ValueType::Float32 || !std::isfinite(nodata) || nodata == 0)
        return {equal_keys(type, own), none};

    // The search is among the positive values, whose keys mirror those of the negative ones.
    const auto mirror = [&](Key key) { return key ^ all_bits(type); };
    const Key size = nodata > 0 ? own : mirror(own), infinity = value_keys(type).high;
    const auto first = [](KeyRange keys, auto holds) {
        return first_key(keys, holds).value_or(keys.high + 1);
    };
    const auto matches = [&](Key key) { return is_near(type, key, size); };
    const Key overflowing =
        first({top_bit(type), infinity}, [&](Key key) { return sum_overflows(type, key, size); });
    std::array<KeyRange, 2> keys{KeyRange{first({top_bit(type), size}, matches),
                                          first({size, std::max(size, overflowing - 1)},
                                                [&](Key key) { return !matches(key); }) -
                                              1},
                                 KeyRange{overflowing, infinity - 1}};
    for (KeyRange& range : keys) {
        range = range.empty() ? none
                : nodata > 0  ? range
                              : KeyRange{mirror(range.high), mirror(range.low)};
    }
    return keys;
}

bool is_valid(const CellFormat& format, uint64_t bits) {
    const Key key = key_from_bits(format.type, bits);
    if (!value_keys(format.type).contains(key)) return false;
    if (!format.nodata) return true;
    const Key own = key_from_bits(format.type, *format.nodata);
    return format.type < ValueType::Float32 ? !equal_keys(format.type, own).contains(key)
                                            : !is_near(format.type, key, own);
}

}  // namespace k2r
