#include "rectindex/str_tree.h"

#include <cmath>
#include <numeric>

#include "base/task.h"

namespace k2r {
namespace {

// Orders one level so that each run of `fan_out` nodes is a compact tile. Ties go by position,
// so the tree does not depend on the sorting algorithm.
void sort_into_tiles(std::span<StrTree::Node> level, size_t fan_out) {
    std::vector<uint64_t> order(level.size());  // a centre, and then a position
    const auto sort_by = [&](std::span<uint64_t> part, uint32_t Window::*low,
                             uint32_t Window::*high) {
        for (uint64_t& entry : part) {
            const Window& box = level[entry & UINT32_MAX].box;
            entry = (uint64_t{box.*low} + box.*high) / 2 << 32 | (entry & UINT32_MAX);
        }
        cancellable_sort(part);
    };
    const double parents =
        std::ceil(static_cast<double>(level.size()) / static_cast<double>(fan_out));
    const size_t slice = static_cast<size_t>(std::ceil(std::sqrt(parents))) * fan_out;
    std::iota(order.begin(), order.end(), 0);
    sort_by(order, &Window::x0, &Window::x1);
    for (size_t begin = 0; begin < level.size(); begin += slice) {
        sort_by(std::span(order).subspan(begin, std::min(slice, level.size() - begin)), &Window::y0,
                &Window::y1);
    }
    const std::vector<StrTree::Node> before(level.begin(), level.end());
    for (size_t i = 0; i < level.size(); ++i) level[i] = before[order[i] & UINT32_MAX];
}

}  // namespace

StrTree::StrTree(std::span<const Window> boxes, uint32_t fan_out) {
    nodes_.reserve(boxes.size() + boxes.size() / (fan_out - 1) + 32);
    for (uint32_t id = 0; id < boxes.size(); ++id) {
        if (!boxes[id].empty()) nodes_.push_back({boxes[id], id, 0});
    }
    for (uint32_t begin = 0; nodes_.size() - begin > 1;) {
        const auto end = static_cast<uint32_t>(nodes_.size());
        sort_into_tiles(std::span(nodes_).subspan(begin), fan_out);
        for (uint32_t first = begin; first < end; first += fan_out) {
            Node parent{nodes_[first].box, first, std::min(fan_out, end - first)};
            for (const Node& child : children(parent)) parent.box = hull(parent.box, child.box);
            nodes_.push_back(parent);
        }
        begin = end;
    }
}

}  // namespace k2r
