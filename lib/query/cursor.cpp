#include "query/cursor.h"

namespace k2r {

namespace {

constexpr size_t most_tile_slots = 4096;

}  // namespace

Node Cursor::root(const Plane& plane) {
    const Layout& layout = plane.layout();
    return {
        &plane, {0, 0, layout.log_side(layout.depth())},    layout.whole(), plane.root().summary, 0,
        0,      plane.root().kind == Entry::Kind::Estimated};
}

void Cursor::look_up(Node& node) {
    const Layout& layout = node.plane->layout();
    const unsigned above_tiles = node.square.log_side - layout.log_tile_side;
    const unsigned level = above_tiles / log_page_side;
    const Place place{level, node.square.x >> layout.log_side(level),
                      node.square.y >> layout.log_side(level)};
    const Page& parent = page(*node.plane, place.parent());
    if (above_tiles % log_page_side != 0) {
        node.summary = parent.group(place.x, place.y);
        node.estimated = parent.is_estimated();
    } else {
        const Entry& entry = parent.entry(place.x, place.y);
        node.summary = entry.summary;
        node.estimated = entry.kind == Entry::Kind::Estimated;
    }
}

Node Cursor::resolve(Node node) {
    node.summary = tile(*node.plane, node.tile_place()).entry.summary;
    node.estimated = false;
    return node;
}

Node Cursor::enclosing(Node node, const Window& window, bool enter_tiles) {
    while (node.square.log_side > log_patch_side && !node.is_constant()) {
        if (node.is_tile() && !enter_tiles) break;
        if (needs_resolving(node)) {
            node = resolve(node);
            continue;
        }
        const Square first = node.square.child_at(window.x0, window.y0, step(node));
        const Square last = node.square.child_at(window.x1 - 1, window.y1 - 1, step(node));
        if (first.x != last.x || first.y != last.y) break;
        node = child(node, first);
        counters.count_visit();
    }
    return node;
}

std::span<const ClassCount> Cursor::classes(const Node& node) {
    if (node.estimated || node.square.log_side > node.plane->layout().log_tile_side) return {};
    if (!node.is_tile()) return raster(node).classes(node.index);
    const auto& stored = entry(*node.plane, node.tile_place()).classes;
    return stored ? *stored : std::span<const ClassCount>();
}

const Patch& Cursor::decode(const Node& node) {
    if (node.is_constant()) {
        constant_map_ = KeyMap(node.plane->type(), node.is_empty() ? 0 : node.summary.min);
        patch_.valid = node.is_empty() ? Mask{} : Mask::of(extent_of(node.bounds));
        patch_.map = &constant_map_;
        patch_.base = patch_.top = 0;
        std::fill_n(patch_.narrow, patch_cells, 0);
    } else {
        ++counters.leaves_decoded;
        const RasterTile& tile = raster(node);
        node.plane->naming(node.tile_place(),
                           [&] { tile.decode(node.index, extent_of(node.bounds), patch_); });
    }
    return patch_;
}

PatchTest Cursor::test(const Node& node, KeyRange keys, const Mask& wanted) {
    if (node.is_constant()) {
        const Mask valid = node.is_empty() ? Mask{} : Mask::of(extent_of(node.bounds));
        return {keys.contains(node.summary.min) ? valid : Mask{}, valid};
    }
    ++counters.leaves_decoded;
    const RasterTile& tile = raster(node);
    return node.plane->naming(node.tile_place(), [&] {
        return tile.test(node.index, extent_of(node.bounds), keys, wanted);
    });
}

std::optional<Key> Cursor::key_at(const Plane& plane, uint32_t x, uint32_t y) {
    const Layout& layout = plane.layout();
    const auto place_at = [&](unsigned level) {
        return Place{level, static_cast<uint32_t>(uint64_t{x} >> layout.log_side(level)),
                     static_cast<uint32_t>(uint64_t{y} >> layout.log_side(level))};
    };
    const Entry* at = &plane.root();
    for (unsigned level = layout.depth(); level > 0 && !at->is_constant(); --level) {
        at = &page(plane, place_at(level)).entry(place_at(level - 1).x, place_at(level - 1).y);
    }
    if (!at->is_constant()) {
        const LoadedTile& loaded = tile(plane, place_at(0));
        const unsigned last = plane.shape().side() - 1;
        if (loaded.tile)
            return plane.naming(place_at(0),
                                [&] { return loaded.tile->key_at(x & last, y & last); });
        at = &loaded.entry;
    }
    return at->summary.count > 0 ? std::optional(at->summary.min) : std::nullopt;
}

const Entry& Cursor::entry(const Plane& plane, Place place) {
    if (place.level == plane.layout().depth()) return plane.root();
    return page(plane, place.parent()).entry(place.x, place.y);
}

const Page& Cursor::page(const Plane& plane, Place place) {
    const BlockKey key = plane.key(place);
    auto& slot = pages_[key.hash() % pages_.size()];
    if (slot.key != key) slot = {key, plane.page(place, entry(plane, place))};
    return *slot.block;
}

const LoadedTile& Cursor::fetch_tile(const Plane& plane, Place place) {
    const BlockKey key = plane.key(place);
    if (tile_misses_ >= tiles_.size() && tiles_.size() < most_tile_slots) {
        tiles_.assign(std::max<size_t>(16 * tiles_.size(), 16), {});
    }
    auto& slot = tiles_[key.hash() & (tiles_.size() - 1)];
    std::shared_ptr<const LoadedTile> loaded = slot.key == key ? slot.block.lock() : nullptr;
    if (!loaded) {
        ++tile_misses_;
        loaded = plane.tile(place, entry(plane, place));
        slot = {key, loaded};
    }
    last_ = {key, std::move(loaded)};
    return *last_.block;
}

}  // namespace k2r
