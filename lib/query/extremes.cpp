#include "query/extremes.h"

#include <queue>

namespace k2r {

std::optional<Key> best_key(const Region& region, const KeyOrder& order) {
    std::optional<Key> best;
    const auto on_node = [&](const Node& node, const auto& view) {
        if (node.is_empty() || order.best(node.summary) <= best) return Step::Skip;
        if (node.estimated || !(node.is_uniform() || view.covers(node.bounds)))
            return Step::Descend;
        best = order.best(node.summary);
        return Step::Skip;
    };
    const auto on_patch = [&](const Node& node, const PatchCover& cover) {
        const Patch& patch = region.cursor().decode(node);
        if (const Mask cells = cover.any & patch.valid; cells.any()) {
            best = std::max(best.value_or(0), order.best(patch.extremes(cells)));
        }
        return true;
    };
    region.walk(Visitor{on_node, on_patch});
    return best ? std::optional(order(*best)) : std::nullopt;
}

std::optional<Key> bounding_key(Cursor& cursor, const Node& from, const Window& window,
                                const KeyOrder& order, unsigned log_finest) {
    std::optional<Key> best;
    const auto on_node = [&](const Node& node, const WindowView& view) {
        if (node.is_empty() || order.best(node.summary) <= best) return Step::Skip;
        const bool tight = node.is_uniform() || (!node.estimated && view.covers(node.bounds));
        if (!tight && node.square.log_side > std::max(log_finest, log_patch_side))
            return Step::Descend;
        best = order.best(node.summary);
        return Step::Skip;
    };
    Visitor visitor{on_node, [](const Node&, const PatchCover&) { return true; }};
    walk(cursor, from, WindowView{window}, visitor);
    return best ? std::optional(order(*best)) : std::nullopt;
}

namespace {

// A node stands in the queue for the best cell that it could hold, at its first corner.
struct Prospect {
    Key score;
    Cell corner;
    Node node;

    bool operator<(const Prospect& other) const {
        return score != other.score ? score < other.score : other.corner < corner;
    }
};

}  // namespace

std::vector<KeyedCell> best_cells(Cursor& cursor, const Plane& plane, const Window& window,
                                  const KeyOrder& order, KeyRange keys, uint64_t count) {
    const auto score_of = [&](Key key) { return order.best(equal_keys(plane.type(), key)); };
    const auto before = [&](const KeyedCell& a, const KeyedCell& b) {
        return score_of(a.key) != score_of(b.key) ? score_of(a.key) > score_of(b.key)
                                                  : a.cell < b.cell;
    };
    std::vector<KeyedCell> found;  // a heap with the worst on top
    const auto is_wanted = [&](const KeyedCell& cell) {
        return found.size() < count || before(cell, found.front());
    };

    std::priority_queue<Prospect> queue;
    const auto push = [&](const Node& node) {
        const KeyRange shared{std::max(node.summary.min, keys.low),
                              std::min(node.summary.max, keys.high)};
        if (node.is_empty() || shared.empty()) return;
        const Window part = intersection(node.bounds, window);
        queue.push({score_of(order(order.best(shared))), {part.x0, part.y0}, node});
    };
    push(Cursor::root(plane));
    while (!queue.empty() && is_wanted({queue.top().corner, order(queue.top().score)})) {
        const Node node = queue.top().node;
        queue.pop();
        cursor.counters.count_visit();
        const Window part = intersection(node.bounds, window);
        if (Cursor::needs_resolving(node)) {
            push(cursor.resolve(node));
        } else if (node.square.log_side > log_patch_side) {
            node.square.for_each_child(Cursor::step(node), part, [&](const Square& square) {
                push(cursor.child(node, square));
                return true;
            });
        } else {
            const Patch& patch = cursor.decode(node);
            (WindowView{part}.cover(node.square, part).any & patch.within(keys))
                .for_each([&](unsigned i) {
                    const KeyedCell cell{node.square.cell(i), patch.key(i)};
                    if (!is_wanted(cell)) return;
                    found.push_back(cell);
                    std::ranges::push_heap(found, before);
                    if (found.size() <= count) return;
                    std::ranges::pop_heap(found, before);
                    found.pop_back();
                });
        }
    }
    CancelCheck check;
    std::ranges::sort_heap(
        found, [&](const KeyedCell& a, const KeyedCell& b) { return check(), before(a, b); });
    return found;
}

}  // namespace k2r
