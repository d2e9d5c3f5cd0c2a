// A bit vector with rank and select, queried in place. Only the rank directory is built on load.
#pragma once

#include "succinct/bit_stream.h"

namespace k2r {

// Collects bits one at a time.
class BitVectorBuilder {
  public:
    void push(bool bit) {
        if (size_ % 8 == 0) bytes_.push_back(0);
        bytes_.back() |= static_cast<uint8_t>(bit << (size_++ % 8));
    }

    uint64_t size() const { return size_; }
    const Bytes& bytes() const { return bytes_; }

  private:
    Bytes bytes_;
    uint64_t size_ = 0;
};

class BitVector {
  public:
    BitVector() = default;
    // Takes `size` bits, padded to a whole byte, from `in`. The bytes must outlive the vector.
    BitVector(ByteReader& in, uint64_t size);

    uint64_t size() const { return size_; }
    uint64_t ones() const { return ones_; }
    // Bytes held beyond those that it views.
    uint64_t directory_bytes() const { return ranks_.size() * sizeof(uint32_t); }

    // Precondition: position < size().
    bool operator[](uint64_t position) const { return bytes_[position / 8] >> (position % 8) & 1; }

    // `count` <= 57 bits from `position` on.
    uint64_t bits(uint64_t position, unsigned count) const {
        return read_bits(bytes_, position, count);
    }

    // The ones before `position`. Precondition: position <= size().
    uint64_t rank(uint64_t position) const {
        const uint64_t last = position / 64;
        uint64_t count = ranks_[last / 2] + count_ones(word(last) & low_bits(position % 64));
        if (last % 2 != 0) count += count_ones(word(last - 1));
        return count;
    }

    // The position of the bit equal to `bit` that has `before` such bits ahead of it, or size().
    uint64_t select(bool bit, uint64_t before) const;

    // Without -mpopcnt, std::popcount is a library call, which costs more than this.
    static unsigned count_ones(uint64_t word) {
        word -= word >> 1 & 0x5555555555555555;
        word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
        return ((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
    }

  private:
    uint64_t word(uint64_t index) const { return peek_bits(bytes_, index * 64); }

    ByteSpan bytes_;
    uint64_t size_ = 0;
    uint64_t ones_ = 0;
    std::vector<uint32_t> ranks_{0};  // the ones before every 128th bit
};

}  // namespace k2r
