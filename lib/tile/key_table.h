// An open-addressing table from key to a number above 0.
#pragma once

#include <utility>
#include <vector>

#include "tile/value_type.h"

namespace k2r {

class KeyTable {
  public:
    // The number is 0 for a new key, and has to be set before the next call.
    uint32_t& operator[](Key key) {
        Slot* slot = &find(key);
        if (slot->second != 0) return slot->second;
        if (2 * ++size_ > slots_.size()) {
            for (const Slot& old : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
                if (old.second != 0) find(old.first) = old;
            }
            slot = &find(key);
        }
        slot->first = key;
        return slot->second;
    }

  private:
    using Slot = std::pair<Key, uint32_t>;

    Slot& find(Key key) {
        size_t at = key * 0x9e3779b97f4a7c15 >> (64 - std::countr_zero(slots_.size()));
        while (slots_[at].second != 0 && slots_[at].first != key)
            at = (at + 1) & (slots_.size() - 1);
        return slots_[at];
    }

    std::vector<Slot> slots_{512};
    size_t size_ = 0;
};

}  // namespace k2r
