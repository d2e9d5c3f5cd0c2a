#include "succinct/bit_vector.h"

namespace k2r {

BitVector::BitVector(ByteReader& in, uint64_t size)
    : bytes_(in.take(bytes_for(size))), size_(size) {
    require(size <= UINT32_MAX, "a bit vector is too long");
    ranks_.resize(size / 128 + 1);
    for (uint64_t i = 1; i < ranks_.size(); ++i) {
        ranks_[i] = ranks_[i - 1] + count_ones(word(2 * i - 2)) + count_ones(word(2 * i - 1));
    }
    ones_ = rank(size);
}

uint64_t BitVector::select(bool bit, uint64_t before) const {
    if (before >= (bit ? ones_ : size_ - ones_)) return size_;
    const auto ahead_of = [&](uint64_t block) {
        return bit ? ranks_[block] : block * 128 - ranks_[block];
    };
    uint64_t block = 0;
    for (uint64_t step = std::bit_floor(ranks_.size()); step != 0; step /= 2) {
        if (block + step < ranks_.size() && ahead_of(block + step) <= before) block += step;
    }
    before -= ahead_of(block);
    for (uint64_t index = 2 * block;; ++index) {
        uint64_t candidates = bit ? word(index) : ~word(index);
        const unsigned count = count_ones(candidates);
        if (before < count) {
            for (; before != 0; --before) candidates &= candidates - 1;
            return index * 64 + static_cast<unsigned>(std::countr_zero(candidates));
        }
        before -= count;
    }
}

}  // namespace k2r
