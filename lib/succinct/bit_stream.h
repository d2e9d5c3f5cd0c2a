// Bit packing and integer codes. Bits fill each byte from its least significant end.
#pragma once

#include <algorithm>

#include "base/bytes.h"

namespace k2r {

inline uint64_t low_bits(unsigned count) {
    return count >= 64 ? ~uint64_t{0} : (uint64_t{1} << count) - 1;
}

inline unsigned bits_for(uint64_t value) {
    return static_cast<unsigned>(std::bit_width(value));
}

inline uint64_t bytes_for(uint64_t bits) {
    return bits / 8 + (bits % 8 != 0);
}

// At least 57 bits from `position` on. Bits past the end are zero.
inline uint64_t peek_bits(ByteSpan bytes, uint64_t position) {
    const uint64_t first = position / 8;
    if (first + 8 <= bytes.size()) [[likely]] {
        return load<uint64_t>(bytes.data() + first) >> (position % 8);
    }
    uint64_t word = 0;
    for (uint64_t i = bytes.size(); i > first; --i) word = word << 8 | bytes[i - 1];
    return word >> (position % 8);
}

// Precondition: width <= 64.
inline uint64_t read_bits(ByteSpan bytes, uint64_t position, unsigned width) {
    const uint64_t word = peek_bits(bytes, position);
    if (width <= 57) [[likely]] {
        return word & ((uint64_t{1} << width) - 1);
    }
    return ((word & low_bits(32)) | peek_bits(bytes, position + 32) << 32) & low_bits(width);
}

// Appends bits to a buffer. finish() writes the last of them and pads to a whole byte.
class BitWriter {
  public:
    explicit BitWriter(Bytes& out) : out_(out) {}

    // Precondition: value fits in width <= 64 bits.
    void write(uint64_t value, unsigned width) {
        word_ |= value << used_;
        if (used_ + width >= 64) {
            put(out_, word_);
            word_ = used_ == 0 ? 0 : value >> (64 - used_);
        }
        used_ = (used_ + width) % 64;
    }

    // `value` zeros, then a one.
    void unary(uint64_t value) {
        for (; value >= 63; value -= 63) write(0, 63);
        write(uint64_t{1} << value, static_cast<unsigned>(value) + 1);
    }

    void rice(uint64_t value, unsigned shift) {
        unary(value >> shift);
        write(value & low_bits(shift), shift);
    }

    // Exponential Golomb code. Precondition: value < 2^64 - 2^order.
    void golomb(uint64_t value, unsigned order) {
        value += uint64_t{1} << order;
        const unsigned width = bits_for(value) - 1;
        unary(width - order);
        write(value & low_bits(width), width);
    }

    void finish() {
        for (unsigned bit = 0; bit < used_; bit += 8) {
            out_.push_back(static_cast<uint8_t>(word_ >> bit));
        }
        word_ = used_ = 0;
    }

  private:
    Bytes& out_;
    uint64_t word_ = 0;
    unsigned used_ = 0;
};

inline unsigned golomb_size(uint64_t value, unsigned order) {
    return 2 * bits_for(value + (uint64_t{1} << order)) - order - 1;
}

// Reads what BitWriter wrote. It never touches memory past the end; finish() reports an overrun.
class BitReader {
  public:
    explicit BitReader(ByteSpan bytes, uint64_t position = 0)
        : bytes_(bytes), position_(position) {}

    uint64_t read(unsigned width) {
        position_ += width;
        return read_bits(bytes_, position_ - width, width);
    }

    uint64_t unary() {
        for (uint64_t value = 0;; value += 56) {
            if (const uint64_t word = peek_bits(bytes_, position_) & low_bits(56)) [[likely]] {
                const auto zeros = static_cast<unsigned>(std::countr_zero(word));
                position_ += zeros + 1;
                return value + zeros;
            }
            position_ += 56;
            require(position_ < bytes_.size() * 8, "a code runs past the end of its block");
        }
    }

    // A unary code whose closing one is left out at `limit` < 64.
    unsigned bounded_unary(unsigned limit) {
        const uint64_t word = read_bits(bytes_, position_, limit) | uint64_t{1} << limit;
        const auto zeros = static_cast<unsigned>(std::countr_zero(word));
        position_ += zeros + (zeros < limit);
        return zeros;
    }

    // Precondition: shift < 64.
    uint64_t rice(unsigned shift) {
        const uint64_t high = unary();
        return high << shift | read(shift);
    }

    uint64_t golomb(unsigned order) {
        const uint64_t width = unary() + order;
        require(width < 64, "a code is too long");
        return (uint64_t{1} << width | read(static_cast<unsigned>(width))) - (uint64_t{1} << order);
    }

    // The number of whole bytes consumed.
    uint64_t finish() const {
        require(position_ <= bytes_.size() * 8, "a code runs past the end of its block");
        return bytes_for(position_);
    }

  private:
    ByteSpan bytes_;
    uint64_t position_;
};

}  // namespace k2r
