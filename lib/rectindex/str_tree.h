// A packed R-tree, built in memory by sort-tile-recursive (STR).
#pragma once

#include <span>
#include <vector>

#include "base/window.h"

namespace k2r {

class StrTree {
  public:
    struct Node {
        Window box;
        uint32_t first = 0;  // an item's id, or an inner node's first child
        uint32_t count = 0;  // its children, which follow one another; 0 for an item

        bool is_item() const { return count == 0; }
    };

    // An item's id is its position in `boxes`. Empty boxes are left out.
    explicit StrTree(std::span<const Window> boxes, uint32_t fan_out = 16);

    std::span<const Node> nodes() const { return nodes_; }
    bool empty() const { return nodes_.empty(); }
    // Precondition: !empty().
    const Node& root() const { return nodes_.back(); }

    std::span<const Node> children(const Node& node) const {
        return {nodes_.data() + node.first, node.count};
    }

    // The levels above the items.
    uint32_t height() const {
        uint32_t levels = 0;
        for (size_t at = nodes_.size() - 1; !empty() && !nodes_[at].is_item();
             at = nodes_[at].first)
            ++levels;
        return levels;
    }

    // Calls visit(id) for each item below `node`.
    template <class Visit>
    void for_each_item(const Node& node, Visit&& visit) const {
        if (node.is_item()) return visit(node.first);
        for (const Node& child : children(node)) for_each_item(child, visit);
    }

  private:
    std::vector<Node> nodes_;  // level by level, items first
};

}  // namespace k2r
