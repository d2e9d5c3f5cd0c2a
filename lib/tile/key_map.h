// A tile's lossless, increasing map from small integer codes to keys.
#pragma once

#include "base/bytes.h"
#include "tile/value_type.h"

namespace k2r {

using Code = uint64_t;
using CodeRange = KeyRange;

class KeyMap {
  public:
    enum class Kind : uint8_t {
        Linear,      // key = base + code × stride
        Decimal,     // value = (base + code × stride) / 10^digits, rounded to the type
        Dictionary,  // the code-th of the tile's keys
    };

    static constexpr unsigned max_digits = 9;

    // Every code from 0 to `top` stands for itself.
    explicit KeyMap(ValueType type = ValueType::UInt8, Key base = 0, Code top = 0, Code stride = 1)
        : type_(type), base_(base), stride_(stride), top_(top) {}

    static KeyMap decimal(ValueType type, unsigned digits, int64_t base, Code top, Code stride);
    // Precondition: `keys` is sorted, distinct and not empty.
    static KeyMap dictionary(ValueType type, std::vector<Key> keys);
    static KeyMap read(ByteReader& in, ValueType type);
    void write(Bytes& out) const;

    Kind kind() const { return kind_; }
    ValueType type() const { return type_; }
    Code top() const { return top_; }
    Code stride() const { return stride_; }
    size_t memory() const { return keys_.size() * sizeof(Key); }

    // Whether value(code) = value(0) + code × stride(), so that sums of codes give sums of values.
    bool is_affine() const {
        return kind_ == Kind::Linear ? !is_float(type_) : kind_ == Kind::Decimal && digits_ == 0;
    }

    // Precondition for both: code <= top().
    Key key(Code code) const {
        if (kind_ == Kind::Linear) return base_ + code * stride_;
        if (kind_ == Kind::Dictionary) return keys_[code];
        return decimal_key(type_, static_cast<int64_t>(base_ + code * stride_), digits_);
    }

    double value(Code code) const { return double_from_key(type_, key(code)); }

    // The codes whose keys are in `keys`.
    CodeRange codes(KeyRange keys) const;

    static constexpr double power_of_ten[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};

    // Precondition: `type` is Float32 or Float64.
    static Key decimal_key(ValueType type, int64_t units, unsigned digits) {
        const double value = static_cast<double>(units) / power_of_ten[digits];
        return type == ValueType::Float64
                   ? key_from_bits(ValueType::Float64, std::bit_cast<uint64_t>(value))
                   : key_from_bits(ValueType::Float32,
                                   std::bit_cast<uint32_t>(static_cast<float>(value)));
    }

  private:
    Kind kind_ = Kind::Linear;
    ValueType type_;
    uint8_t digits_ = 0;
    uint64_t base_, stride_;
    Code top_;
    std::vector<Key> keys_;
};

}  // namespace k2r
