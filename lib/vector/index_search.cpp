#include "vector/index_search.h"

#include <utility>

namespace k2r {
namespace {

// A query on these types costs the same however small the window, so the squares stay few.
constexpr uint32_t square_levels = 7;
// Up to this many cells, decoding leaves costs less than reading a feature.
constexpr uint64_t most_cells_to_decode = 1U << 16;

}  // namespace

IndexSearch::IndexSearch(const LayerIndex& index, CellProjector& projector)
    : index_(index),
      projector_(projector),
      has_own_nodes_(index.rectangles().root().has_value()),
      root_(index.rectangles().root().value_or(Node{index.whole_grid(), 0, square_levels + 1})) {}

bool IndexSearch::meets_raster() {
    return !reach(root_).empty();
}

IndexSearch::Kind IndexSearch::kind_of(const Node& node) const {
    if (node.height == 0) return Kind::Feature;
    if (has_own_nodes_) return Kind::Branch;
    return node.height > 1 ? Kind::Square : Kind::LastSquare;
}

void IndexSearch::append_children(const Node& node, std::vector<Node>& children) const {
    const Kind kind = kind_of(node);
    precondition(kind != Kind::Feature, "a feature has no children");
    if (kind == Kind::Branch) return index_.rectangles().append_children(node, children);
    if (kind == Kind::LastSquare) return append_features(node, children);
    const auto [x0, y0, x1, y1] = node.box;
    const uint32_t x = (x0 + x1) / 2, y = (y0 + y1) / 2;
    for (const Window& quarter :
         {Window{x0, y0, x, y}, {x, y0, x1, y}, {x0, y, x, y1}, {x, y, x1, y1}}) {
        children.push_back({quarter, 0, node.height - 1});
    }
}

void IndexSearch::append_features(const Node& square, std::vector<Node>& features) const {
    std::vector<uint32_t> positions;
    index_.rectangles().query(square.box, positions);
    for (const uint32_t position : positions) features.push_back({square.box, position, 0});
}

FilterResult IndexSearch::filter(const Node& node, Join& join) {
    const Window cells = reach(node);
    if (cells.empty()) return FilterResult::Reject;
    const Kind kind = kind_of(node);
    const bool is_last_test = kind == Kind::Feature || kind == Kind::LastSquare;
    const bool exact = is_last_test && cells.cells() < most_cells_to_decode;
    const FilterResult result = join.filter_window(cells, exact ? 0 : log_detail_for(cells));
    const bool is_small =
        kind == Kind::LastSquare || (kind == Kind::Square && cells.cells() <= patch_cells);
    return result == FilterResult::Refine && is_small ? FilterResult::Accept : result;
}

std::vector<uint32_t> IndexSearch::in_range(Join& join) {
    std::vector<uint32_t> found = index_.unplaced();
    // Each with the result of its parent.
    std::vector<std::pair<Node, FilterResult>> pending{{root_, FilterResult::Refine}};
    std::vector<Node> children;
    while (!pending.empty()) {
        auto [node, result] = pending.back();
        pending.pop_back();
        if (result == FilterResult::Refine) result = filter(node, join);
        if (result == FilterResult::Reject) continue;
        const Kind kind = kind_of(node);
        children.clear();
        if (kind == Kind::Feature) {
            found.push_back(static_cast<uint32_t>(node.link));
        } else if (kind == Kind::Square && result == FilterResult::Accept) {
            append_features(node, children);
        } else {
            append_children(node, children);
        }
        for (const Node& child : children) pending.emplace_back(child, result);
    }
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

void IndexSearch::enqueue(const Node& node, Ranking& ranking) {
    const Window cells = reach(node);
    const std::optional<Number> bound = cells.empty() ? std::nullopt : ranking.bound(cells);
    if (bound && ranking.has_room(*bound)) queue_.push({*bound, node});
}

std::vector<uint32_t> IndexSearch::next_best(Ranking& ranking, size_t count) {
    std::vector<uint32_t> found;
    if (!std::exchange(started_, true)) {
        found = index_.unplaced();
        enqueue(root_, ranking);
    }
    std::vector<Node> children;
    while (found.size() < count && !queue_.empty() && ranking.has_room(queue_.top().bound)) {
        const auto [bound, node] = queue_.top();
        queue_.pop();
        if (kind_of(node) == Kind::Feature) {
            const auto position = static_cast<uint32_t>(node.link);
            if (ranking.has_room(bound, position) && given_.insert(position).second)
                found.push_back(position);
            continue;
        }
        children.clear();
        append_children(node, children);
        for (const Node& child : children) {
            // The features of a square have its box, and so its bound.
            if (kind_of(node) == Kind::LastSquare) {
                queue_.push({bound, child});
            } else {
                enqueue(child, ranking);
            }
        }
    }
    return found;
}

}  // namespace k2r
