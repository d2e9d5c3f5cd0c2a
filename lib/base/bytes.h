// Little-endian numbers and varints, written to a buffer and read back with bounds checks.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <vector>

#include "base/error.h"

namespace k2r {

static_assert(std::endian::native == std::endian::little, "K2R needs a little-endian processor");

using Bytes = std::vector<uint8_t>;
using ByteSpan = std::span<const uint8_t>;

template <class T>
T load(const void* from) {
    static_assert(std::is_trivially_copyable_v<T>);
    T value;
    std::memcpy(static_cast<void*>(&value), from, sizeof value);
    return value;
}

template <class T>
void store(void* to, T value) {
    std::memcpy(to, &value, sizeof value);
}

inline uint64_t zigzag(int64_t value) {
    return (static_cast<uint64_t>(value) << 1) ^ static_cast<uint64_t>(value >> 63);
}

inline int64_t unzigzag(uint64_t code) {
    return static_cast<int64_t>((code >> 1) ^ (0 - (code & 1)));
}

inline void put_bytes(Bytes& out, ByteSpan bytes) {
    out.insert(out.end(), bytes.begin(), bytes.end());
}

template <class T>
void put(Bytes& out, T value) {
    out.resize(out.size() + sizeof value);
    store(out.data() + out.size() - sizeof value, value);
}

inline void put_varint(Bytes& out, uint64_t value) {
    for (; value >= 0x80; value >>= 7) out.push_back(static_cast<uint8_t>(value | 0x80));
    out.push_back(static_cast<uint8_t>(value));
}

inline void put_string(Bytes& out, std::string_view text) {
    put_varint(out, text.size());
    out.insert(out.end(), text.begin(), text.end());
}

// A cursor over bytes that it does not own. Reading past the end throws CorruptData.
class ByteReader {
  public:
    explicit ByteReader(ByteSpan bytes) : rest_(bytes) {}

    ByteSpan rest() const { return rest_; }

    ByteSpan take(uint64_t size) {
        require(size <= rest_.size(), "a field runs past the end of its block");
        const ByteSpan taken = rest_.first(size);
        rest_ = rest_.subspan(size);
        return taken;
    }

    template <class T>
    T get() {
        return load<T>(take(sizeof(T)).data());
    }

    uint64_t varint() {
        uint64_t value = 0;
        for (unsigned shift = 0;; shift += 7) {
            require(shift < 64, "a varint is too long");
            const auto byte = get<uint8_t>();
            value |= static_cast<uint64_t>(byte & 0x7f) << shift;
            if (byte < 0x80) return value;
        }
    }

    uint64_t varint(uint64_t limit, const char* cause) {
        const uint64_t value = varint();
        require(value <= limit, cause);
        return value;
    }

    std::string string() {
        const ByteSpan text = take(varint());
        return {text.begin(), text.end()};
    }

  private:
    ByteSpan rest_;
};

}  // namespace k2r
