// Schmidt's tree for interval stabbing, as IS and IS-FF use it. An interval's parent is the last to
// start of those that cover it. Node n + 1 is the nth interval by its low end, which is preorder.
#pragma once

#include "rectindex/index_parts.h"

namespace k2r {

inline std::vector<uint32_t> covering_parents(std::span<const AxisInterval> intervals) {
    std::vector<uint32_t> parents, open;
    for (const AxisInterval& interval : intervals) {
        while (!open.empty() && intervals[open.back() - 1].high < interval.high) open.pop_back();
        parents.push_back(open.empty() ? 0 : open.back());
        open.push_back(static_cast<uint32_t>(parents.size()));
    }
    return parents;
}

// Calls visit(n) for those of the first `started` intervals that end after `low`. Siblings end in
// increasing order and children no later than their parent, so each failed test ends a branch.
template <class Tree, class Visit>
void stab(const Tree& tree, const PackedArray& highs, uint32_t started, uint32_t low,
          Visit&& visit) {
    uint32_t budget = started;
    const auto report = [&](uint32_t node) {
        if (node == 0 || highs[node - 1] <= low) return false;
        require(node <= started && budget-- > 0, "a tree runs in a circle");
        visit(node - 1);
        return true;
    };
    std::vector<uint32_t> pending;  // reported nodes whose earlier siblings are still to be tried
    for (uint32_t node = started, parent = 0; node != 0; node = parent) {
        if (report(node)) pending.push_back(node);
        parent = tree.parent(node);
        require(parent < node, "a tree runs in a circle");
    }
    while (!pending.empty()) {
        uint32_t node = tree.previous_sibling(pending.back());
        pending.pop_back();
        for (; report(node); node = tree.last_child(node)) pending.push_back(node);
    }
}

}  // namespace k2r
