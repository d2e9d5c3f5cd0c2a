// Walks a layer's index together with the raster's tree, to find the features worth reading. An
// R-tree gives its own nodes; the other types are asked for the squares of a quadtree that lie over
// parts of the raster that can match.
#pragma once

#include <queue>
#include <unordered_set>

#include "geo/cell_projector.h"
#include "query/ranking.h"
#include "vector/layer_index.h"

namespace k2r {

class IndexSearch {
  public:
    IndexSearch(const LayerIndex& index, CellProjector& projector);

    // Whether any feature can meet the raster at all.
    bool meets_raster();
    // Holds all features, in the layer's CRS.
    Box extent() const { return index_.to_layer(root_.box); }

    // In increasing order, the positions of all features that may match the join's range.
    std::vector<uint32_t> in_range(Join& join);

    // Up to about `count` more features, the most promising first. Empty once none of those left
    // can get a place in the ranking.
    std::vector<uint32_t> next_best(Ranking& ranking, size_t count);

  private:
    using Node = RectIndex::Node;

    struct Candidate {
        Number bound;
        Node node;

        bool operator<(const Candidate& other) const { return bound < other.bound; }
    };

    // What a node of the search stands for.
    enum class Kind {
        Feature,     // one feature
        Branch,      // an inner node of the index's own R-tree
        Square,      // a square of the quadtree, for an index that has no nodes
        LastSquare,  // a square that is not split further
    };

    Kind kind_of(const Node& node) const;
    Window reach(const Node& node) { return projector_.reach(index_.to_layer(node.box)); }
    // Accept also stands for a square that is too small to be worth splitting.
    FilterResult filter(const Node& node, Join& join);
    void append_children(const Node& node, std::vector<Node>& children) const;
    // Each gets the square as its box. Precondition: the node is a square.
    void append_features(const Node& square, std::vector<Node>& features) const;
    void enqueue(const Node& node, Ranking& ranking);

    const LayerIndex& index_;
    CellProjector& projector_;
    bool has_own_nodes_;
    Node root_;
    bool started_ = false;
    std::priority_queue<Candidate> queue_;
    std::unordered_set<uint32_t> given_;
};

}  // namespace k2r
