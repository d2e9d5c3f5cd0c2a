#include "format/block_cache.h"

namespace k2r {

std::shared_ptr<const void> BlockCache::find(const BlockKey& key) {
    const std::lock_guard lock(mutex_);
    const auto found = slots_.find(key);
    if (found == slots_.end()) return nullptr;
    found->second.used = true;
    return found->second.block;
}

std::shared_ptr<const void> BlockCache::insert(const BlockKey& key,
                                               std::shared_ptr<const void> block, size_t bytes) {
    constexpr size_t bookkeeping = 160;
    bytes += bookkeeping;
    const std::lock_guard lock(mutex_);
    if (const auto found = slots_.find(key); found != slots_.end()) return found->second.block;
    while (!queue_.empty() && bytes_ + bytes > capacity_) {
        const auto oldest = slots_.find(queue_.front());
        queue_.pop_front();
        if (oldest->second.used) {
            oldest->second.used = false;
            queue_.push_back(oldest->first);
        } else {
            bytes_ -= oldest->second.bytes;
            slots_.erase(oldest);
        }
    }
    slots_.emplace(key, Slot{block, bytes, false});
    queue_.push_back(key);
    bytes_ += bytes;
    return block;
}

}  // namespace k2r
