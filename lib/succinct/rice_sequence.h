// Sorted coordinates as Rice-coded gaps, with samples to search by.
#pragma once

#include "succinct/packed_array.h"

namespace k2r {

// Precondition: `values` is sorted. The length is not stored.
void write_rice_sequence(Bytes& out, std::span<const uint32_t> values);

class RiceSequence {
  public:
    RiceSequence() = default;
    // Takes `size` values from `in`. The bytes must outlive the sequence.
    RiceSequence(ByteReader& in, uint32_t size);

    uint32_t size() const { return size_; }
    // How many values are less than `limit`.
    uint32_t count_below(uint64_t limit) const;

  private:
    uint32_t size_ = 0;
    unsigned shift_ = 0;
    PackedArray samples_, offsets_;
    ByteSpan gaps_;
};

}  // namespace k2r
