// Shares a layer out between processes, so that each feature is in exactly one part.
//
// A feature's anchor is its first vertex. It lies on the feature, so a spatial filter on a box
// cannot miss a feature whose anchor is in the box, and boxes that tile the plane share out all
// anchors.
#pragma once

#include <variant>

#include "run/layer_source.h"

namespace k2r {

// The features whose anchors are in a box, without its upper sides.
struct PartInBox {
    Box box;
};

struct PartWithoutAnchor {};

// Of runs of features that are dealt out in turn to `count` parts, those of the part `index`.
struct PartInTurn {
    uint64_t run = 1, index = 0, count = 1;
};

struct PartWithIds {
    std::vector<int64_t> ids;  // in increasing order
};

using LayerPart = std::variant<PartInBox, PartWithoutAnchor, PartInTurn, PartWithIds>;

// A feature's id is its FID if the layer is_searchable(), and else its position in the whole layer.
class PartSource final : public LayerSource {
  public:
    PartSource(LayerInput& input, LayerPart part);

    bool next(Feature& feature) override;
    uint64_t features_read() const override { return taken_; }
    SourceIndex* open_index(Reporter& /*reporter*/) override { return nullptr; }

  private:
    bool holds(const Feature& feature) const;

    LayerInput& input_;
    LayerPart part_;
    bool is_searchable_;
    uint64_t taken_ = 0;
};

// The anchors of up to `count` features from all over a layer, read by id and so without a pass
// over it. Precondition: the layer is_searchable(), and has no filter.
std::vector<Point> sample_anchors(LayerInput& input, size_t count);

}  // namespace k2r
