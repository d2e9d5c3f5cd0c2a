// The one traversal: a tree and a region are descended together, and a visitor says where to stop.
// Each node that meets the region is visited at most once, depth first, so each tile is fetched
// once and the extra memory is one path (the guarantee of Aref and Samet, "Efficient Window Block
// Retrieval in Quadtree-Based Spatial Databases").
#pragma once

#include "query/cursor.h"

namespace k2r {

enum class Step { Skip, Descend, Stop };

// `tree` is a Cursor, or the trees of a k²-acc tile. `view` is a WindowView or a CoverageView.
//   Step visitor.node(node, view)      must change nothing when it returns Descend
//   bool visitor.patch(node, cover)    is called after Descend on a patch; false stops
// Returns false if the visitor stopped.
template <class Tree, class TreeNode, class View, class Visitor>
bool walk(Tree& tree, const TreeNode& node, const View& view, Visitor& visitor) {
    tree.counters.count_visit();
    if (const Step step = visitor.node(node, view); step != Step::Descend)
        return step == Step::Skip;
    if constexpr (std::is_same_v<Tree, Cursor>) {
        if (Cursor::needs_resolving(node)) return walk(tree, tree.resolve(node), view, visitor);
    }
    if (node.square.log_side == log_patch_side) {
        return visitor.patch(node, view.cover(node.square, node.bounds));
    }
    return view.for_each_child(node.square, tree.step(node), node.bounds,
                               [&](const Square& square, const View& part) {
                                   return walk(tree, tree.child(node, square), part, visitor);
                               });
}

// Makes a visitor of two callables.
template <class OnNode, class OnPatch>
struct Visitor {
    OnNode node;
    OnPatch patch;
};

template <class OnNode, class OnPatch>
Visitor(OnNode, OnPatch) -> Visitor<OnNode, OnPatch>;

}  // namespace k2r
