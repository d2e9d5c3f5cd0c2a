#include "run/layer_part.h"

#include <random>

namespace k2r {
namespace {

// Boxes reach ten times as far, which a float still holds.
constexpr double farthest_anchor = 1e30;

std::optional<Point> first_vertex(const OGRGeometry& geometry) {
    if (geometry.IsEmpty() != FALSE) return std::nullopt;
    const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
    const auto in_members = [](const auto& members) -> std::optional<Point> {
        for (const OGRGeometry* member : members) {
            if (const auto found = first_vertex(*member)) return found;
        }
        return std::nullopt;
    };
    if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != FALSE)
        return in_members(*geometry.toGeometryCollection());
    if (OGR_GT_IsSubClassOf(type, wkbPolyhedralSurface) != FALSE)
        return in_members(*geometry.toPolyhedralSurface());
    if (OGR_GT_IsSubClassOf(type, wkbCurvePolygon) != FALSE)
        return in_members(*geometry.toCurvePolygon());
    if (type == wkbPoint) return Point{geometry.toPoint()->getX(), geometry.toPoint()->getY()};
    OGRPoint start;
    geometry.toCurve()->StartPoint(&start);
    return Point{start.getX(), start.getY()};
}

// Nothing for a feature that a spatial index may not hold.
std::optional<Point> anchor_of(const OGRFeature& feature) {
    const OGRGeometry* geometry = feature.GetGeometryRef();
    const std::optional<Point> vertex =
        geometry != nullptr ? first_vertex(*geometry) : std::nullopt;
    if (!vertex) return std::nullopt;
    OGREnvelope box;
    geometry->getEnvelope(&box);
    for (const double coordinate : {vertex->x, vertex->y, box.MinX, box.MinY, box.MaxX, box.MaxY}) {
        if (!(std::abs(coordinate) < farthest_anchor)) return std::nullopt;
    }
    return vertex;
}

}  // namespace

PartSource::PartSource(LayerInput& input, LayerPart part)
    : LayerSource(input),
      input_(input),
      part_(std::move(part)),
      is_searchable_(input.is_searchable()) {
    const auto* in_box = std::get_if<PartInBox>(&part_);
    // A layer has one spatial filter, and the user's comes first.
    if (in_box == nullptr || !is_searchable_ || input.options().window) return;
    // Some indexes hold rectangles as floats.
    const auto spare = [](double side) { return 1e-6 * (std::abs(side) + 1); };
    const auto [low, high] = in_box->box;
    input.set_window({{low.x - spare(low.x), low.y - spare(low.y)},
                      {high.x + spare(high.x), high.y + spare(high.y)}});
}

bool PartSource::holds(const Feature& feature) const {
    if (const auto* turn = std::get_if<PartInTurn>(&part_))
        return feature.position / turn->run % turn->count == turn->index;
    if (const auto* listed = std::get_if<PartWithIds>(&part_))
        return std::ranges::binary_search(listed->ids, feature.id);
    const std::optional<Point> anchor = anchor_of(*feature.record);
    const auto* in_box = std::get_if<PartInBox>(&part_);
    if (in_box == nullptr) return !anchor;
    const Box& box = in_box->box;
    return anchor && box.contains(*anchor) && anchor->x != box.high.x && anchor->y != box.high.y;
}

bool PartSource::next(Feature& feature) {
    if (const auto* listed = std::get_if<PartWithIds>(&part_);
        listed != nullptr && is_searchable_) {
        if (taken_ == listed->ids.size()) return false;
        feature = {taken_, listed->ids[taken_], input_.fetch(listed->ids[taken_]), {}};
        ++taken_;
        return true;
    }
    while (LayerSource::next(feature)) {
        if (!is_searchable_) feature.id = static_cast<int64_t>(feature.position);
        if (!holds(feature)) continue;
        ++taken_;
        return true;
    }
    return false;
}

std::vector<Point> sample_anchors(LayerInput& input, size_t count) {
    precondition(input.is_searchable(), "only a searchable layer can be sampled");
    std::vector<Point> anchors;
    const auto add = [&](const OGRFeatureUniquePtr& feature) {
        if (const auto anchor = feature ? anchor_of(*feature) : std::nullopt)
            anchors.push_back(*anchor);
        return feature != nullptr;
    };
    const OGRFeatureUniquePtr first = input.next();
    const GIntBig total = input.quick_count();
    if (add(first) && total > static_cast<GIntBig>(count)) {
        // Ids mostly count up from the first. One that is missing only makes the sample smaller.
        const Quiet quiet;
        const uint64_t step = total / count;
        std::minstd_rand random(1);
        for (uint64_t i = 1; i < count; ++i) {
            check_cancelled();
            const uint64_t id = static_cast<uint64_t>(first->GetFID()) + i * step + random() % step;
            add(OGRFeatureUniquePtr(input.layer().GetFeature(static_cast<GIntBig>(id))));
        }
        if (anchors.size() >= count / 8) return anchors;
        input.layer().ResetReading();
    }
    for (size_t i = 1; i < count && add(input.next()); ++i) continue;
    return anchors;
}

}  // namespace k2r
