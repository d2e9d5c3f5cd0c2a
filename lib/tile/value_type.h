// Cell types, and the keys that put the values of each in the order of unsigned integers.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include "base/number.h"

namespace k2r {

enum class ValueType : uint8_t {
    UInt8,
    Int8,
    UInt16,
    Int16,
    UInt32,
    Int32,
    UInt64,
    Int64,
    Float16,
    Float32,
    Float64
};

// As wide as its type: an unsigned value itself, a signed one with its top bit flipped, a positive
// float with its top bit set, a negative float with every bit flipped. -0.0 comes just before 0.0.
using Key = uint64_t;

constexpr bool is_float(ValueType type) {
    return type >= ValueType::Float16;
}

constexpr bool is_signed_integer(ValueType type) {
    return !is_float(type) && static_cast<unsigned>(type) % 2 == 1;
}

constexpr size_t size_of(ValueType type) {
    const auto index = static_cast<unsigned>(type);
    return size_t{1} << (is_float(type) ? index - 7 : index / 2);
}

constexpr uint64_t top_bit(ValueType type) {
    return uint64_t{1} << (8 * size_of(type) - 1);
}

constexpr uint64_t all_bits(ValueType type) {
    return top_bit(type) | (top_bit(type) - 1);
}

// `bits` is a cell's bit pattern, zero-extended.
constexpr Key key_from_bits(ValueType type, uint64_t bits) {
    if (is_float(type))
        return bits ^ ((bits & top_bit(type)) != 0 ? all_bits(type) : top_bit(type));
    return is_signed_integer(type) ? bits ^ top_bit(type) : bits;
}

constexpr uint64_t bits_from_key(ValueType type, Key key) {
    if (is_float(type)) return key ^ ((key & top_bit(type)) != 0 ? top_bit(type) : all_bits(type));
    return is_signed_integer(type) ? key ^ top_bit(type) : key;
}

// Returns visit(Bits{}), where Bits is the unsigned integer as wide as `type`.
template <class Visit>
auto with_bits_of(ValueType type, Visit&& visit) {
    switch (size_of(type)) {
        case 1:
            return visit(uint8_t{});
        case 2:
            return visit(uint16_t{});
        case 4:
            return visit(uint32_t{});
        default:
            return visit(uint64_t{});
    }
}

// Both ends included.
struct KeyRange {
    Key low = 0;
    Key high = std::numeric_limits<Key>::max();

    static constexpr KeyRange none() { return {1, 0}; }

    bool empty() const { return low > high; }
    bool contains(Key key) const { return low <= key && key <= high; }
    bool operator==(const KeyRange&) const = default;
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

// The keys of the same value: for a float zero, those of both signs.
inline KeyRange equal_keys(ValueType type, Key key) {
    const KeyRange zeros{top_bit(type) - 1, top_bit(type)};
    return is_float(type) && zeros.contains(key) ? zeros : KeyRange{key, key};
}

// The keys that stand for values: for floats, from -infinity to infinity, without the NaNs.
KeyRange value_keys(ValueType type);

double double_from_half(uint64_t bits);

// Rounds 64-bit integers beyond 2^53; exact otherwise.
inline double double_from_key(ValueType type, Key key) {
    switch (type) {
        case ValueType::Float16:
            return double_from_half(bits_from_key(ValueType::Float16, key));
        case ValueType::Float32:
            return std::bit_cast<float>(
                static_cast<uint32_t>(bits_from_key(ValueType::Float32, key)));
        case ValueType::Float64:
            return std::bit_cast<double>(bits_from_key(ValueType::Float64, key));
        default:
            return is_signed_integer(type)
                       ? static_cast<double>(static_cast<int64_t>(key - top_bit(type)))
                       : static_cast<double>(key);
    }
}

Number number_from_key(ValueType type, Key key);

}  // namespace k2r
