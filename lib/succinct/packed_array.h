// Integers of one bit width, read in place.
#pragma once

#include "succinct/bit_stream.h"

namespace k2r {

// The length is not stored.
template <class Values>
void write_packed(Bytes& out, const Values& values) {
    uint64_t all = 0;
    for (const uint64_t value : values) all |= value;
    put<uint8_t>(out, bits_for(all));
    BitWriter bits(out);
    for (const uint64_t value : values) bits.write(value, bits_for(all));
    bits.finish();
}

class PackedArray {
  public:
    PackedArray() = default;

    // Takes `size` values from `in`. The bytes must outlive the array.
    PackedArray(ByteReader& in, uint32_t size)
        : width_(in.varint(64, "an array is wider than 64 bits")),
          bytes_(in.take(bytes_for(uint64_t{size} * width_))) {}

    // 0 past the end.
    uint64_t operator[](uint64_t index) const { return read_bits(bytes_, index * width_, width_); }

  private:
    unsigned width_ = 0;
    ByteSpan bytes_;
};

}  // namespace k2r
