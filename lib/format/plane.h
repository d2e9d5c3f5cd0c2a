// One grid of cells as a tree of pages and tiles that are loaded when first needed. Immutable and
// safe to share between threads.
#pragma once

#include <string>

#include "format/block_cache.h"
#include "format/directory.h"
#include "format/plane_source.h"
#include "tile/tile.h"

namespace k2r {

struct LoadedTile {
    Entry entry;               // never estimated
    std::optional<Tile> tile;  // absent if the entry is constant
    size_t memory = sizeof(Entry);
};

class Plane {
  public:
    Plane(const Plane&) = delete;
    Plane& operator=(const Plane&) = delete;
    virtual ~Plane() = default;

    const Layout& layout() const { return layout_; }
    const CellFormat& format() const { return format_; }
    ValueType type() const { return format_.type; }
    const TileShape& shape() const { return shape_; }
    const Entry& root() const { return root_; }
    const std::shared_ptr<BlockCache>& cache() const { return cache_; }
    BlockKey key(Place place) const { return {id_, place.x, place.y, place.level}; }

    virtual bool is_remote() const { return false; }
    // Not null if cells come quicker from there than from tiles.
    virtual const PlaneSource* direct_source() const { return nullptr; }
    // A guess at what a tile takes in the cache.
    size_t tile_memory() const;

    // Any node in the raster, up to the root.
    Entry entry(Place place) const;

    // For both, `entry` is the node's own, and is not constant.
    std::shared_ptr<const Page> page(Place place, const Entry& entry) const;
    std::shared_ptr<const LoadedTile> tile(Place place, const Entry& entry) const;

    // Returns work(). If that finds damage, the error gains the names of the file and the block.
    template <class Work>
    auto naming(Place place, Work&& work) const {
        try {
            return work();
        } catch (const CorruptData& cause) {
            throw_damaged(place, cause.what());
        }
    }

  protected:
    Plane(uint32_t width, uint32_t height, const CellFormat& format, const TileShape& shape,
          const Entry& root, std::shared_ptr<BlockCache> cache);

    virtual std::string name() const = 0;
    virtual std::shared_ptr<const Page> load_page(Place place, const Entry& entry) const = 0;
    virtual std::shared_ptr<const LoadedTile> load_tile(Place place, const Entry& entry) const = 0;

    std::shared_ptr<const LoadedTile> parse_tile(Place place, const Entry& entry,
                                                 ByteSpan bytes) const;
    std::shared_ptr<const void> keep(Place place, const std::shared_ptr<const Page>& page) const;
    std::shared_ptr<const void> keep(Place place,
                                     const std::shared_ptr<const LoadedTile>& tile) const;

  private:
    [[noreturn]] void throw_damaged(Place place, const char* cause) const;

    uint64_t id_;
    Layout layout_;
    CellFormat format_;
    TileShape shape_;
    Entry root_;
    std::shared_ptr<BlockCache> cache_;
};

inline TileExtent extent_of(const Window& window) {
    return {window.width(), window.height()};
}

}  // namespace k2r
