#include "query/range_walk.h"

namespace k2r {

AccTrees::AccTrees(const AccTile& tile, const Plane& plane, KeyRange keys,
                   TreeCounters& tree_counters)
    : counters(tree_counters), plane_(plane), valid_(tile.tree(tile.map().top())) {
    const CodeRange codes = tile.map().codes(keys);
    none_ = codes.empty();
    if (none_) return;
    if (codes.low > 0) below_ = tile.tree(codes.low - 1);
    upto_ = tile.tree(codes.high);
}

AccTrees::Node AccTrees::root(const Square& square, const Window& bounds) const {
    const auto root_of = [](const K2Tree* tree, Colour otherwise) {
        return K2Tree::Node{tree != nullptr ? Colour::Gray : otherwise, 0, 0};
    };
    return {square, bounds, root_of(below_, Colour::White),
            root_of(upto_, none_ ? Colour::White : Colour::Black), root_of(valid_, Colour::Black)};
}

size_t AccTrees::depth_of(const Node& node) const {
    size_t depth = 0;
    for (unsigned log_side = plane_.shape().log_side(); log_side > node.square.log_side;) {
        log_side -= plane_.shape().upper()[depth++];
    }
    return depth;
}

AccTrees::Node AccTrees::child(const Node& node, const Square& square) const {
    const unsigned place =
        node.square.place_of(square.x, square.y, node.square.log_side - square.log_side);
    const auto down = [place](const K2Tree* tree, const K2Tree::Node& from) {
        return tree != nullptr ? tree->child(from, place) : from;
    };
    return {square, plane_.layout().square(square.x, square.y, square.log_side),
            down(below_, node.below), down(upto_, node.upto), down(valid_, node.valid)};
}

// The trees are nested: below ⊆ upto ⊆ valid. Between two of them there is a cell for certain if
// their colours differ, there may be one if both are gray, and otherwise there is none.
Verdict AccTrees::verdict(const Node& node) const {
    const Colour below = node.below.colour, upto = node.upto.colour, valid = node.valid.colour;
    const bool has_pass = below != upto, has_fail = below != Colour::White || upto != valid;
    return {node.square,
            node.bounds,
            has_pass || upto == Colour::Gray,
            has_fail || (upto == Colour::Gray && upto_ != valid_),
            has_pass,
            has_fail,
            valid == Colour::Black,
            std::nullopt};
}

PatchTest AccTrees::test(const Node& node, const Mask& wanted) const {
    ++counters.leaves_decoded;
    const auto cells = [&](const K2Tree* tree, const K2Tree::Node& at) {
        if (tree != nullptr) return tree->black_cells(at, wanted);
        return at.colour == Colour::Black ? Mask::all() : Mask{};
    };
    const Mask upto = cells(upto_, node.upto);
    const Mask valid = upto_ == valid_ && !none_ ? upto : cells(valid_, node.valid);
    return {valid & upto & ~cells(below_, node.below), valid};
}

}  // namespace k2r
