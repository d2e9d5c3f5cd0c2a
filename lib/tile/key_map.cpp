#include "tile/key_map.h"

#include "succinct/dac.h"

namespace k2r {

KeyMap KeyMap::decimal(ValueType type, unsigned digits, int64_t base, Code top, Code stride) {
    KeyMap map(type, static_cast<uint64_t>(base), top, stride);
    map.kind_ = Kind::Decimal;
    map.digits_ = static_cast<uint8_t>(digits);
    return map;
}

KeyMap KeyMap::dictionary(ValueType type, std::vector<Key> keys) {
    KeyMap map(type, keys.front(), keys.size() - 1);
    map.kind_ = Kind::Dictionary;
    map.keys_ = std::move(keys);
    return map;
}

void KeyMap::write(Bytes& out) const {
    put(out, kind_);
    put_varint(out, top_);
    put_varint(out, kind_ == Kind::Decimal ? zigzag(static_cast<int64_t>(base_)) : base_);
    if (kind_ == Kind::Dictionary) {
        std::vector<uint64_t> gaps(top_);
        for (Code code = 0; code < top_; ++code) gaps[code] = keys_[code + 1] - keys_[code] - 1;
        return write_dac(out, gaps);
    }
    put_varint(out, stride_);
    if (kind_ == Kind::Decimal) put(out, digits_);
}

KeyMap KeyMap::read(ByteReader& in, ValueType type) {
    const auto kind = static_cast<Kind>(in.get<uint8_t>());
    const Code top = in.varint();
    const uint64_t base = in.varint();
    const KeyRange allowed = value_keys(type);
    constexpr const char* outside = "a tile holds keys outside its type";
    if (kind == Kind::Dictionary) {
        require(top < 1U << 20, "a dictionary is larger than any tile");
        require(allowed.contains(base), outside);
        std::vector<Key> keys(top + 1, base);
        Dac(in, top).read(0, std::span(keys).subspan(1));
        for (Code code = 1; code <= top; ++code) {
            require(keys[code] < allowed.high - keys[code - 1], outside);
            keys[code] += keys[code - 1] + 1;
        }
        return dictionary(type, std::move(keys));
    }
    const Code stride = in.varint();
    require(stride > 0, "a key map has no stride");
    if (kind == Kind::Linear) {
        require(allowed.contains(base) && top <= (allowed.high - base) / stride, outside);
        return KeyMap(type, base, top, stride);
    }
    const auto digits = in.get<uint8_t>();
    require(kind == Kind::Decimal && type >= ValueType::Float32 && digits <= max_digits,
            "a tile has an unknown key map");
    require(base < uint64_t{1} << 54 && top <= (uint64_t{1} << 54) / stride, outside);
    return decimal(type, digits, unzigzag(base), top, stride);
}

CodeRange KeyMap::codes(KeyRange keys) const {
    keys = {std::max(keys.low, key(0)), std::min(keys.high, key(top_))};
    if (keys.empty()) return CodeRange::none();
    if (kind_ == Kind::Linear) {
        const uint64_t low = keys.low - base_, high = keys.high - base_;
        if (stride_ == 1) return {low, high};
        return {low / stride_ + (low % stride_ != 0), high / stride_};
    }
    const auto count_while = [this](auto holds) {
        Code count = 0;
        for (Code step = std::bit_floor(top_ + 1); step != 0; step /= 2) {
            if (count + step <= top_ + 1 && holds(key(count + step - 1))) count += step;
        }
        return count;
    };
    return {count_while([&](Key other) { return other < keys.low; }),
            count_while([&](Key other) { return other <= keys.high; }) - 1};
}

}  // namespace k2r
