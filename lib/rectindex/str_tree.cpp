#include "rectindex/str_tree.h"

#include <cmath>

namespace k2r {
namespace {

// Orders one level so that each run of `fan_out` nodes is a compact tile. Ties go by `first`,
// which is unique, so the tree does not depend on the sorting algorithm.
void sort_into_tiles(std::span<StrTree::Node> level, size_t fan_out) {
    const auto by = [](uint32_t Window::*low, uint32_t Window::*high) {
        return [=](const StrTree::Node& a, const StrTree::Node& b) {
            const auto key = [=](const StrTree::Node& node) {
                return (uint64_t{node.box.*low} + node.box.*high) / 2 << 32 | node.first;
            };
            return key(a) < key(b);
        };
    };
    const double parents = std::ceil(static_cast<double>(level.size()) / fan_out);
    const size_t slice = static_cast<size_t>(std::ceil(std::sqrt(parents))) * fan_out;
    std::sort(level.begin(), level.end(), by(&Window::x0, &Window::x1));
    for (size_t begin = 0; begin < level.size(); begin += slice) {
        const auto part = level.subspan(begin, std::min(slice, level.size() - begin));
        std::sort(part.begin(), part.end(), by(&Window::y0, &Window::y1));
    }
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
