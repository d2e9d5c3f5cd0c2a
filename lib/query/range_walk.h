// Shows either structure to a visitor as a tree of verdicts on one range of keys. In a k²-acc tile
// the verdicts come from the colours of the trees at the range's two ends (Brisaboa and others,
// "Efficiently Querying Vector and Raster Data").
#pragma once

#include "query/walk.h"

namespace k2r {

// "Pass" and "fail" speak of valid cells only.
struct Verdict {
    Square square;
    Window bounds;
    bool may_pass, may_fail;
    bool has_pass, has_fail;        // certain
    bool full;                      // certain that every cell is valid
    std::optional<uint64_t> count;  // of valid cells

    bool all_pass() const { return full && !may_fail; }
    bool all_fail() const { return full && !may_pass; }
};

inline Verdict verdict_of(const Node& node, KeyRange keys) {
    const Summary& summary = node.summary;
    const bool some = summary.count > 0, exact = !node.estimated;
    const bool min_passes = keys.contains(summary.min), max_passes = keys.contains(summary.max);
    const bool may_fail = some && !(min_passes && max_passes);
    return {node.square,
            node.bounds,
            some && !keys.empty() && summary.min <= keys.high && summary.max >= keys.low,
            may_fail,
            some && exact && (min_passes || max_passes),
            exact && may_fail,
            node.is_full(),
            exact ? std::optional(summary.count) : std::nullopt};
}

// Up to three trees of one tile, walked in step: the cells below the range, those not above it,
// and the valid ones. A tree that the question does not need is never touched.
class AccTrees {
  public:
    struct Node {
        Square square;
        Window bounds;
        K2Tree::Node below, upto, valid;
    };

    AccTrees(const AccTile& tile, const Plane& plane, KeyRange keys, TreeCounters& tree_counters);

    Node root(const Square& square, const Window& bounds) const;
    unsigned step(const Node& node) const { return plane_.shape().upper()[depth_of(node)]; }
    Node child(const Node& node, const Square& square) const;
    Verdict verdict(const Node& node) const;
    PatchTest test(const Node& node, const Mask& wanted) const;

    TreeCounters& counters;

  private:
    size_t depth_of(const Node& node) const;

    const Plane& plane_;
    bool none_ = false;  // no value of the tile is in range
    const K2Tree *below_ = nullptr, *upto_ = nullptr, *valid_ = nullptr;
};

// Wraps a visitor with
//   Step node(const Verdict&, view)
//   bool patch(const Square&, const PatchTest&, const PatchCover&)
// as a visitor for walk().
template <class Inner>
struct InRange {
    Cursor& cursor;
    KeyRange keys;
    Inner inner;

    template <class View>
    Step node(const Node& at, const View& view) {
        const Step step = inner.node(verdict_of(at, keys), view);
        if (step != Step::Descend || !at.is_tile() || at.estimated || at.is_constant()) return step;
        const LoadedTile& loaded = cursor.tile(*at.plane, at.tile_place());
        if (!loaded.tile || loaded.tile->acc() == nullptr) return step;
        AccTrees trees = at.plane->naming(at.tile_place(), [&] {
            return AccTrees(*loaded.tile->acc(), *at.plane, keys, cursor.counters);
        });
        Visitor by_colour{[&](const AccTrees::Node& node, const View& part) {
                              return inner.node(trees.verdict(node), part);
                          },
                          [&](const AccTrees::Node& node, const PatchCover& cover) {
                              return inner.patch(node.square, trees.test(node, cover.any), cover);
                          }};
        return walk(trees, trees.root(at.square, at.bounds), view, by_colour) ? Step::Skip
                                                                              : Step::Stop;
    }

    bool patch(const Node& at, const PatchCover& cover) {
        return inner.patch(at.square, cursor.test(at, keys, cover.any), cover);
    }
};

template <class Inner>
InRange(Cursor&, KeyRange, Inner) -> InRange<Inner>;

}  // namespace k2r
