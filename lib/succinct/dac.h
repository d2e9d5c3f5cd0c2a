// Directly addressable codes (DACs), with at most three levels whose widths minimise the size.
#pragma once

#include <array>

#include "succinct/bit_vector.h"

namespace k2r {

// Writes nothing for an empty sequence. The length is not stored.
void write_dac(Bytes& out, std::span<const uint64_t> values);

class Dac {
  public:
    static constexpr unsigned max_levels = 3;

    Dac() = default;
    // Takes a sequence of `size` values from `in`. The bytes must outlive the object.
    Dac(ByteReader& in, uint64_t size);

    uint64_t directory_bytes() const;

    // Precondition: index < size.
    uint64_t operator[](uint64_t index) const {
        uint64_t value = 0;
        for (unsigned depth = 0, shift = 0;; ++depth) {
            const Level& level = levels_[depth];
            value |= level.chunk(index) << shift;
            if (depth + 1 == depth_ || !level.continues[index]) return value;
            index = level.continues.rank(index);
            shift += level.width;
        }
    }

    // The values from `first` on, with one rank per level. Precondition: they all exist.
    void read(uint64_t first, std::span<uint64_t> out) const;

  private:
    struct Level {
        ByteSpan chunks;
        unsigned width = 0;
        BitVector continues;

        uint64_t chunk(uint64_t index) const { return read_bits(chunks, index * width, width); }
    };

    std::array<Level, max_levels> levels_;
    unsigned depth_ = 1;
};

}  // namespace k2r
