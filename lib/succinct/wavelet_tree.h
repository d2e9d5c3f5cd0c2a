// A wavelet tree without pointers: one bit vector per level.
#pragma once

#include "succinct/bit_vector.h"

namespace k2r {

// The length is not stored.
void write_wavelet_tree(Bytes& out, std::vector<uint32_t> symbols);

class WaveletTree {
  public:
    WaveletTree() = default;
    // Takes a tree of `size` symbols from `in`. The bytes must outlive it.
    WaveletTree(ByteReader& in, uint32_t size);

    // Calls visit(symbol, start, count) in increasing order for each symbol of at least `least`
    // among the first `prefix`. `count` is how often it occurs there, and `start` how many symbols
    // of the whole sequence are smaller.
    template <class Visit>
    void for_each_symbol(uint32_t prefix, uint64_t least, Visit&& visit) const {
        descend(0, 0, 0, size_, std::min(prefix, size_), least, visit);
    }

  private:
    template <class Visit>
    void descend(size_t depth, uint64_t symbol, uint32_t begin, uint32_t end, uint32_t count,
                 uint64_t least, Visit& visit) const {
        if (count == 0 || (symbol + 1) << (levels_.size() - depth) <= least) return;
        if (depth == levels_.size()) return visit(static_cast<uint32_t>(symbol), begin, count);
        const BitVector& bits = levels_[depth];
        const uint64_t before = bits.rank(begin);
        const auto ones = static_cast<uint32_t>(bits.rank(begin + count) - before);
        const auto middle = static_cast<uint32_t>(end - (bits.rank(end) - before));
        descend(depth + 1, 2 * symbol, begin, middle, count - ones, least, visit);
        descend(depth + 1, 2 * symbol + 1, middle, end, ones, least, visit);
    }

    uint32_t size_ = 0;
    std::vector<BitVector> levels_;
};

}  // namespace k2r
