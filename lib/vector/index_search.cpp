#include "vector/index_search.h"

#include <utility>

namespace k2r {
namespace {

// A query on these types costs the same however small the window, so the squares stay few.
constexpr uint32_t square_levels = 7;

}  // namespace

IndexSearch::IndexSearch(const LayerIndex& index, CellProjector& projector)
    : index_(index),
      projector_(projector),
      is_tree_(index.rectangles().root().has_value()),
      root_(index.rectangles().root().value_or(Node{index.whole_grid(), 0, square_levels + 1})) {}

bool IndexSearch::meets_raster() {
    return !reach(root_).empty();
}

void IndexSearch::append_children(const Node& node, bool split, std::vector<Node>& children) const {
    if (is_tree_) return index_.rectangles().append_children(node, children);
    const auto [x0, y0, x1, y1] = node.box;
    if (split && node.height > 1) {
        const uint32_t x = (x0 + x1) / 2, y = (y0 + y1) / 2;
        for (const Window& quarter :
             {Window{x0, y0, x, y}, {x, y0, x1, y}, {x0, y, x, y1}, {x, y, x1, y1}}) {
            children.push_back({quarter, 0, node.height - 1});
        }
        return;
    }
    std::vector<uint32_t> positions;
    index_.rectangles().query(node.box, positions);
    for (const uint32_t position : positions) children.push_back({node.box, position, 0});
}

std::vector<uint32_t> IndexSearch::in_range(Join& join) {
    std::vector<uint32_t> found = index_.unplaced();
    std::vector<std::pair<Node, bool>> pending{
        {root_, false}};  // and whether it is known to be wanted
    std::vector<Node> children;
    while (!pending.empty()) {
        auto [node, wanted] = pending.back();
        pending.pop_back();
        if (!wanted) {
            const Window cells = reach(node);
            if (cells.empty()) continue;
            // Decoding a few leaves costs less than reading a feature.
            const bool exact = node.height <= (is_tree_ ? 0 : 1) && cells.cells() < 1U << 16;
            const Outlook outlook = join.outlook(cells, exact ? 0 : log_detail_for(cells));
            if (!outlook.may_pass) continue;
            wanted = outlook.all_pass ||
                     (!is_tree_ && (node.height == 1 || cells.cells() <= patch_cells));
        }
        if (node.height == 0) {
            found.push_back(static_cast<uint32_t>(node.link));
            continue;
        }
        children.clear();
        append_children(node, !wanted, children);
        for (const Node& child : children) pending.emplace_back(child, wanted);
    }
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

void IndexSearch::promise(const Node& node, Ranking& ranking) {
    const Window cells = reach(node);
    const std::optional<Number> bound = cells.empty() ? std::nullopt : ranking.bound(cells);
    if (bound && ranking.has_room(*bound)) queue_.push({*bound, node});
}

std::vector<uint32_t> IndexSearch::next_best(Ranking& ranking, size_t count) {
    std::vector<uint32_t> found;
    if (!std::exchange(started_, true)) {
        found = index_.unplaced();
        promise(root_, ranking);
    }
    std::vector<Node> children;
    while (found.size() < count && !queue_.empty() && ranking.has_room(queue_.top().bound)) {
        const auto [bound, node] = queue_.top();
        queue_.pop();
        if (node.height == 0) {
            const auto position = static_cast<uint32_t>(node.link);
            if (ranking.has_room(bound, position) && given_.insert(position).second)
                found.push_back(position);
            continue;
        }
        children.clear();
        append_children(node, true, children);
        for (const Node& child : children) {
            !is_tree_&& child.height == 0 ? queue_.push({bound, child}) : promise(child, ranking);
        }
    }
    return found;
}

}  // namespace k2r
