// A k²-acc tile (Brisaboa and others, "Efficiently Querying Vector and Raster Data"): tree i marks
// the cells whose code is at most i. Invalid cells and padding count as one more code at the top.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "tile/coded_tile.h"
#include "tile/k2_tree.h"

namespace k2r {

constexpr unsigned max_acc_values = 4096;
constexpr uint64_t max_acc_bytes = 128U << 20;

// Codes the tile's keys and writes it. Throws Error past either limit above.
// Precondition: tile.count > 0.
void write_acc_tile(CodedTile& tile, ValueType type, const TileShape& shape, Bytes& out);

class AccTile {
  public:
    // `bytes` must outlive the tile. Precondition: 0 < count <= extent.cells().
    AccTile(ByteSpan bytes, const TileShape& shape, TileExtent extent, ValueType type,
            unsigned count);

    size_t memory() const;
    const KeyMap& map() const { return map_; }

    // Parsed when first asked for. Null for the top code of a full tile, which is all black.
    const K2Tree* tree(Code code) const;

    // A binary search over the trees. Nothing if the cell is invalid.
    std::optional<Key> key_at(unsigned x, unsigned y) const;

    void decode(CodedTile& tile) const;

  private:
    ByteSpan bytes_of(size_t tree) const {
        return bytes_.first(ends_[tree + 1]).subspan(ends_[tree]);
    }

    std::vector<uint8_t> steps_;
    unsigned log_side_;
    TileExtent extent_;
    unsigned count_;
    KeyMap map_;
    std::vector<uint32_t> ends_;
    ByteSpan bytes_;
    mutable std::vector<std::atomic<const K2Tree*>> trees_;
    mutable std::vector<std::unique_ptr<K2Tree>> parsed_;
    mutable std::mutex parsing_;
};

}  // namespace k2r
