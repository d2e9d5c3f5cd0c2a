#include "run/wkb_source.h"

namespace k2r {
namespace {

// GEOS is asked only where the rectangles leave it open.
bool meets(const Feature& feature, const OGRPolygon& window) {
    check_cancelled();
    OGRGeometryUniquePtr parsed;
    const OGRGeometry* geometry = feature.geometry(parsed);
    if (geometry == nullptr || geometry->IsEmpty() != FALSE) return false;
    OGREnvelope own, wanted;
    geometry->getEnvelope(&own);
    window.getEnvelope(&wanted);
    if (wanted.Intersects(own) == FALSE) return false;
    return wanted.Contains(own) != FALSE || window.Intersects(geometry) != FALSE;
}

}  // namespace

WkbSource::WkbSource(WkbFeatures features) : features_(std::move(features)) {
    if (!features_.window) return;
    check_window(*features_.window);
    const auto [low, high] = *features_.window;
    OGRLinearRing ring;
    for (const Point corner : {low, {high.x, low.y}, high, {low.x, high.y}, low})
        ring.addPoint(corner.x, corner.y);
    window_.addRing(&ring);
}

bool WkbSource::next(Feature& feature) {
    while (next_ < features_.geometries.size()) {
        feature = {next_, static_cast<int64_t>(next_), nullptr, features_.geometries[next_]};
        ++next_;
        if (features_.window && !meets(feature, window_)) continue;
        ++read_;
        return true;
    }
    return false;
}

double WkbSource::progress() const {
    return static_cast<double>(next_) /
           std::max(static_cast<double>(features_.geometries.size()), 1.0);
}

std::string WkbSource::label(const Feature& feature) const {
    return feature.position < features_.labels.size() ? features_.labels[feature.position] : "";
}

}  // namespace k2r
