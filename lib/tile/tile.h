// One tile of any structure, with the bytes that it is read from.
#pragma once

#include "base/window.h"
#include "tile/acc_tile.h"
#include "tile/raster_tile.h"

namespace k2r {

class Tile {
  public:
    // Copies `bytes`.
    Tile(ByteSpan bytes, const TileShape& shape, TileExtent extent, ValueType type);

    size_t memory() const;
    unsigned count() const { return count_; }

    // The least and greatest key. Precondition: count() > 0.
    KeyRange keys() const {
        if (!cells_.empty()) return stated_keys_;
        const KeyMap& map = acc_ ? acc_->map() : raster_->map();
        return {map.key(0), map.key(map.top())};
    }

    // The bit pattern of the invalid cells, if they share one.
    std::optional<uint64_t> fill() const {
        return hidden_ || has_marks_ ? std::nullopt : std::optional(fill_);
    }

    // Null unless the tile is a k²-acc with a valid cell.
    const AccTile* acc() const { return acc_.get(); }

    // A k²-acc has no sums and compressed cells have no tree, so these are rebuilt as a k²-raster
    // when this is first called. Precondition: count() > 0.
    const RasterTile& raster() const { return acc_ || !cells_.empty() ? rebuilt() : *raster_; }

    // Nothing if the cell is invalid.
    std::optional<Key> key_at(unsigned x, unsigned y) const {
        if (count_ == 0) return std::nullopt;
        if (!cells_.empty()) return plain_key_at(size_t{y} * extent_.width + x);
        return acc_ ? acc_->key_at(x, y) : raster_->key_at(x, y);
    }

    // Writes the bit pattern of every cell, valid or not, of a window in the tile's own
    // coordinates. `stride` is in bytes.
    void read(const Window& window, uint8_t* out, ptrdiff_t stride) const;
    // The same with 1 for a valid cell, and 0 for the others. Precondition: count() > 0.
    void read_validity(const Window& window, uint8_t* out, ptrdiff_t stride) const;

  private:
    void read_compressed(ByteReader& in);
    std::optional<Key> plain_key_at(size_t cell) const;
    void gather_plain_keys(CodedTile& tile) const;
    const RasterTile& rebuilt() const;
    void read_patch(unsigned x, unsigned y, uint8_t* out, ptrdiff_t stride) const;

    std::unique_ptr<uint8_t[]> bytes_;
    size_t size_;
    TileShape shape_;
    TileExtent extent_;
    ValueType type_;
    unsigned count_;
    uint64_t fill_ = 0;
    mutable std::optional<RasterTile> raster_;
    std::unique_ptr<RasterTile> hidden_;
    std::unique_ptr<AccTile> acc_;
    Bytes cells_;  // if they were compressed; then, if has_marks_, a byte for each that is 1 if it
                   // is invalid
    bool has_marks_ = false;
    KeyRange stated_keys_;
    mutable Bytes rebuilt_bytes_;
    mutable std::atomic<bool> is_rebuilt_ = false;
    mutable std::mutex rebuilding_;
};

// Sets every cell of a window of `extent` to one bit pattern. `stride` is in bytes.
void fill_cells(ValueType type, uint64_t bits, TileExtent extent, uint8_t* out, ptrdiff_t stride);

}  // namespace k2r
