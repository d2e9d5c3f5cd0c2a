// Parsed pages and tiles, shared between threads and bounded in bytes.
#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>
#include <unordered_map>

namespace k2r {

struct BlockKey {
    uint64_t plane = 0;  // unique in the process, from 1
    uint32_t x = 0, y = 0;
    uint32_t level = 0;  // 0 for a tile

    bool operator==(const BlockKey&) const = default;

    // Neighbouring blocks of a plane differ in the low bits, whatever their number.
    size_t hash() const {
        return (plane * 8 + level) * 0x9e3779b97f4a7c15 >> 40 ^ (x + size_t{y} * 67);
    }
};

class BlockCache {
  public:
    static constexpr size_t default_capacity = size_t{64} << 20;

    explicit BlockCache(size_t capacity = default_capacity) : capacity_(capacity) {}

    size_t capacity() const { return capacity_; }

    std::shared_ptr<const void> find(const BlockKey& key);
    // Returns the block that the cache holds, which is an earlier one if two threads raced.
    std::shared_ptr<const void> insert(const BlockKey& key, std::shared_ptr<const void> block,
                                       size_t bytes);

    // What the planes that share this cache have loaded so far.
    std::atomic<uint64_t> tiles_read = 0, bytes_read = 0;

  private:
    struct Slot {
        std::shared_ptr<const void> block;
        size_t bytes;
        bool used;  // since eviction last passed it: it gets a second chance
    };
    struct Hash {
        size_t operator()(const BlockKey& key) const noexcept { return key.hash(); }
    };

    const size_t capacity_;
    std::mutex mutex_;
    std::unordered_map<BlockKey, Slot, Hash> slots_;
    std::deque<BlockKey> queue_;
    size_t bytes_ = 0;
};

}  // namespace k2r
