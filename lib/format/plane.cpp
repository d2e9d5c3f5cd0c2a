#include "format/plane.h"

#include "base/task.h"

namespace k2r {
namespace {

std::atomic<uint64_t> last_plane_id = 0;

}  // namespace

Plane::Plane(uint32_t width, uint32_t height, const CellFormat& format, const TileShape& shape,
             const Entry& root, std::shared_ptr<BlockCache> cache)
    : id_(++last_plane_id),
      layout_{width, height, shape.log_side()},
      format_(format),
      shape_(shape),
      root_(root),
      cache_(std::move(cache)) {}

size_t Plane::tile_memory() const {
    const size_t cells = layout_.bounds({0, 0, 0}).cells();
    // The cells at about half their size, the tree's nodes, and the cache's own records.
    return cells * size_of(type()) / 2 + cells / 8 + 1024;
}

Entry Plane::entry(Place place) const {
    if (place.level == layout_.depth()) return root_;
    if (const auto found = cache_->find(key(place.parent()))) {
        return static_cast<const Page*>(found.get())->entry(place.x, place.y);
    }
    const Entry above = entry(place.parent());
    if (!above.is_constant()) return page(place.parent(), above)->entry(place.x, place.y);
    return Entry::constant(type(), above.fill, above.summary.count > 0,
                           layout_.bounds(place).cells());
}

std::shared_ptr<const Page> Plane::page(Place place, const Entry& entry) const {
    auto block = cache_->find(key(place));
    if (!block) {
        check_cancelled();
        block = keep(place, load_page(place, entry));
    }
    return std::static_pointer_cast<const Page>(std::move(block));
}

std::shared_ptr<const LoadedTile> Plane::tile(Place place, const Entry& entry) const {
    auto block = cache_->find(key(place));
    if (!block) {
        check_cancelled();
        block = keep(place, load_tile(place, entry));
    }
    return std::static_pointer_cast<const LoadedTile>(std::move(block));
}

std::shared_ptr<const LoadedTile> Plane::parse_tile(Place place, const Entry& entry,
                                                    ByteSpan bytes) const {
    auto loaded = std::make_shared<LoadedTile>();
    loaded->entry = entry;
    if (!entry.is_constant()) {
        const Tile& tile =
            loaded->tile.emplace(bytes, shape_, extent_of(layout_.bounds(place)), type());
        const Summary& summary = entry.summary;
        require(tile.count() == summary.count &&
                    (summary.count == 0 || tile.keys() == KeyRange{summary.min, summary.max}),
                "it disagrees with the directory");
        loaded->memory += tile.memory();
    }
    ++cache_->tiles_read;
    return loaded;
}

std::shared_ptr<const void> Plane::keep(Place place,
                                        const std::shared_ptr<const Page>& page) const {
    return cache_->insert(key(place), page, page->memory());
}

std::shared_ptr<const void> Plane::keep(Place place,
                                        const std::shared_ptr<const LoadedTile>& tile) const {
    return cache_->insert(key(place), tile, tile->memory);
}

void Plane::throw_damaged(Place place, const char* cause) const {
    const Window tiles = layout_.nodes(0, layout_.bounds(place));
    const auto pair = [](uint32_t x, uint32_t y) {
        return "(" + std::to_string(x) + ", " + std::to_string(y) + ")";
    };
    std::string block = "tile " + pair(tiles.x0, tiles.y0);
    if (place.level > 0) {
        block = "the directory page from " + block + " to " + pair(tiles.x1 - 1, tiles.y1 - 1);
    }
    throw CorruptData(name() + ": " + block + " is damaged: " + cause);
}

}  // namespace k2r
