#include "query/nearest.h"

#include <queue>

#include "query/range_walk.h"

namespace k2r {
namespace {

constexpr double tie = 1 + 1e-11;

struct NearNode {
    double bound;
    Node node;

    bool operator<(const NearNode& other) const { return bound > other.bound; }
};

void order_with_ties(std::vector<NearCell>& cells) {
    cancellable_sort(cells, &NearCell::distance);
    for (auto first = cells.begin(), next = first; first != cells.end(); first = next) {
        while (next != cells.end() && next->distance <= first->distance * tie) ++next;
        std::sort(first, next,
                  [](const NearCell& a, const NearCell& b) { return a.cell < b.cell; });
    }
}

}  // namespace

std::vector<NearCell> nearest_cells(Cursor& cursor, const Plane& plane, KeyRange keys, Point from,
                                    const Metric& metric, uint64_t count) {
    std::vector<NearCell> found;
    std::priority_queue<double> best;  // the `count` least distances
    const auto within_reach = [&](double distance) {
        return best.size() < count ? distance < HUGE_VAL : distance <= best.top() * tie * tie;
    };
    std::priority_queue<NearNode> queue;
    const auto push = [&](const Node& node) {
        if (verdict_of(node, keys).may_pass)
            queue.push({metric.lower_bound(from, node.bounds), node});
        return true;
    };
    push(Cursor::root(plane));
    std::vector<std::pair<double, unsigned>> cells;
    while (!queue.empty() && within_reach(queue.top().bound)) {
        const Node node = queue.top().node;
        queue.pop();
        cursor.counters.count_visit();
        if (Cursor::needs_resolving(node)) {
            push(cursor.resolve(node));
            continue;
        }
        if (node.square.log_side > log_patch_side) {
            node.square.for_each_child(Cursor::step(node), node.bounds, [&](const Square& square) {
                return push(cursor.child(node, square));
            });
            continue;
        }
        // A true distance costs far more than its bound, so the likeliest cells go first.
        const Patch& patch = cursor.decode(node);
        cells.clear();
        patch.within(keys).for_each([&](unsigned i) {
            const Cell cell = node.square.cell(i);
            const double bound = metric.lower_bound(from, {cell.x, cell.y, cell.x + 1, cell.y + 1});
            if (within_reach(bound)) cells.emplace_back(bound, i);
        });
        std::ranges::sort(cells);
        for (const auto& [bound, i] : cells) {
            if (!within_reach(bound)) break;
            const double distance = metric.distance(from, node.square.cell(i));
            if (!within_reach(distance)) continue;
            found.push_back({distance, node.square.cell(i), patch.key(i)});
            best.push(distance);
            if (best.size() > count) best.pop();
        }
    }
    order_with_ties(found);
    found.resize(std::min<uint64_t>(found.size(), count));
    return found;
}

}  // namespace k2r
