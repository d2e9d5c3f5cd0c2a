// An open-addressing table from key to a number above 0.
#pragma once

#include <vector>

#include "tile/value_type.h"

namespace k2r {

class KeyTable {
  public:
    // Precondition: at most `limit` + 1 keys are looked up.
    explicit KeyTable(size_t limit) : slots_(std::bit_ceil(2 * limit + 4)) {}

    uint32_t& operator[](Key key) {
        size_t at = key * 0x9e3779b97f4a7c15 >> (64 - std::countr_zero(slots_.size()));
        while (slots_[at].second != 0 && slots_[at].first != key)
            at = (at + 1) & (slots_.size() - 1);
        slots_[at].first = key;
        return slots_[at].second;
    }

  private:
    std::vector<std::pair<Key, uint32_t>> slots_;
};

}  // namespace k2r
