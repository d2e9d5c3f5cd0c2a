// Moves through a plane as through one tree, from the directory's root down to the patches.
#pragma once

#include "base/task.h"
#include "coverage/square.h"
#include "format/plane.h"

namespace k2r {

struct Node {
    const Plane* plane = nullptr;
    Square square;
    Window bounds;  // the part of the square that is in the raster
    Summary summary;
    uint32_t index = 0;      // within a tile: the node's number
    uint8_t depth = 0;       // within a tile: the levels above it
    bool estimated = false;  // the summary only bounds min, max and count

    bool is_empty() const { return summary.count == 0; }
    bool is_full() const { return !estimated && summary.count == bounds.cells(); }
    bool is_uniform() const { return summary.min == summary.max && is_full(); }
    bool is_constant() const { return is_empty() || is_uniform(); }
    bool is_tile() const { return square.log_side == plane->layout().log_tile_side; }

    Place tile_place() const {
        const unsigned shift = plane->layout().log_tile_side;
        return {0, square.x >> shift, square.y >> shift};
    }
};

struct TreeCounters {
    uint64_t nodes_visited = 0, leaves_decoded = 0;

    // Every search calls this for each node that it opens, so it is also where they can be
    // cancelled.
    void count_visit() {
        constexpr uint64_t visits_per_check = 1024;
        if (++nodes_visited % visits_per_check == 0) [[unlikely]] {
            check_cancelled();
        }
    }
};

// Not thread-safe: each thread needs its own. A cursor works on any number of planes, and remembers
// the blocks it used last, so that most steps take no lock.
class Cursor {
  public:
    static Node root(const Plane& plane);

    // log2 of the node's split. Precondition: it is no patch.
    static unsigned step(const Node& node) {
        const Plane& plane = *node.plane;
        return node.square.log_side > plane.layout().log_tile_side
                   ? 2
                   : plane.shape().upper()[node.depth];
    }

    // Precondition: `square` is a child that meets the raster, and `node` needs no resolving.
    Node child(const Node& node, const Square& square) {
        Node below{node.plane,
                   square,
                   node.plane->layout().square(square.x, square.y, square.log_side),
                   {}};
        const bool in_tile = node.square.log_side <= node.plane->layout().log_tile_side;
        below.depth = in_tile ? node.depth + 1 : 0;
        if (node.is_empty()) return below;
        if (node.is_uniform()) {
            below.summary =
                Summary::uniform(node.plane->type(), node.summary.min, below.bounds.cells());
        } else if (in_tile) {
            const RasterTile& tile = raster(node);
            below.index =
                tile.child(node.index, node.square.place_of(square.x, square.y, step(node)));
            below.summary = tile.summary(below.index);
        } else {
            look_up(below);
        }
        return below;
    }

    // An estimated tile has to be computed before its children or cells can be seen.
    static bool needs_resolving(const Node& node) { return node.estimated && node.is_tile(); }
    Node resolve(Node node);

    // The deepest node from `node` down that holds all of `window`, or an earlier one that is
    // constant. It stops at a tile unless `enter_tiles`.
    Node enclosing(Node node, const Window& window, bool enter_tiles = true);

    // How often each value occurs in a node whose cells differ. Empty unless that is stored. Valid
    // until this cursor's next call.
    std::span<const ClassCount> classes(const Node& node);

    // For a patch node. The result is valid until this cursor's next call.
    const Patch& decode(const Node& node);
    PatchTest test(const Node& node, KeyRange keys, const Mask& wanted);

    // Valid until this cursor's next call. Precondition: the tile's entry is not constant.
    const LoadedTile& tile(const Plane& plane, Place place) {
        return plane.key(place) == last_.key ? *last_.block : fetch_tile(plane, place);
    }

    // Nothing if the cell is invalid. Precondition: it is in the raster.
    std::optional<Key> key_at(const Plane& plane, uint32_t x, uint32_t y);

    TreeCounters counters;

  private:
    // Tiles are held weakly, so that they stay within the cache's budget.
    template <class Pointer>
    struct Slot {
        BlockKey key;
        Pointer block;
    };

    const RasterTile& raster(const Node& node) {
        const LoadedTile& loaded = tile(*node.plane, node.tile_place());
        return node.plane->naming(node.tile_place(), [&] {
            require(loaded.tile && loaded.tile->count() > 0, "it disagrees with the directory");
            return std::cref(loaded.tile->raster());
        });
    }

    void look_up(Node& node);
    const Entry& entry(const Plane& plane, Place place);
    const Page& page(const Plane& plane, Place place);
    const LoadedTile& fetch_tile(const Plane& plane, Place place);

    std::array<Slot<std::shared_ptr<const Page>>, 256> pages_;
    std::vector<Slot<std::weak_ptr<const LoadedTile>>> tiles_;  // grows to 4096 if it is used much
    size_t tile_misses_ = 0;
    Slot<std::shared_ptr<const LoadedTile>> last_;
    KeyMap constant_map_;
    Patch patch_;
};

}  // namespace k2r
