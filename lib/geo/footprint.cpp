// Finds the part of a layer's CRS that a raster covers.

#include "geo/geometry_shape.h"
#include "geo/reprojection.h"

namespace k2r {
namespace {

constexpr int samples_across = 33;

// The shortest arc that holds all the longitudes; it may pass the end of the circle.
std::pair<double, double> arc_of(std::vector<double> longitudes, double period) {
    for (double& longitude : longitudes) longitude = std::remainder(longitude, period);
    std::ranges::sort(longitudes);
    std::pair arc(longitudes.front(), longitudes.back());
    for (size_t i = 1; i < longitudes.size(); ++i) {
        if (longitudes[i - 1] + period - longitudes[i] < arc.second - arc.first)
            arc = {longitudes[i], longitudes[i - 1] + period};
    }
    return arc;
}

}  // namespace

void Reprojection::find_footprint(const OGRSpatialReference& from, const OGRSpatialReference& to) {
    // Longitudes and latitudes are well behaved wherever they exist.
    if (target_period_ != 0) return;
    const double period = source_period_,
                 seam = to.GetNormProjParm(SRS_PP_CENTRAL_MERIDIAN, 0) / 360 * period - period / 2;
    // Just short of the seam on both sides, so that neither end is taken for the other.
    if (period != 0)
        footprint_ = {{seam + period * 1e-13, -period / 4},
                      {seam + period * (1 - 1e-13), period / 4}};
    const std::unique_ptr<OGRCoordinateTransformation> back(
        OGRCreateCoordinateTransformation(&to, &from));
    if (!back) return;
    back->SetEmitErrors(false);

    Box box;
    std::vector<double> longitudes;
    for (int i = 0; i < samples_across * samples_across; ++i) {
        const std::div_t at = std::div(i, samples_across);
        Point point = ground_.position({ground_.grid.width * (at.rem / (samples_across - 1.0)),
                                        ground_.grid.height * (at.quot / (samples_across - 1.0))});
        if (back->Transform(1, &point.x, &point.y) == FALSE || !is_usable(point)) continue;
        box.add(point);
        longitudes.push_back(point.x);
    }
    if (box.empty()) return;
    bool holds_pole = false;
    if (period != 0) {
        std::tie(box.low.x, box.high.x) = arc_of(longitudes, period);
        for (const double pole : {-period / 4, period / 4}) {
            const Point cell = ground_.cell_at(transform(Point{0, pole}));
            if (!Box{{0, 0}, {1.0 * ground_.grid.width, 1.0 * ground_.grid.height}}.contains(cell))
                continue;
            box.add({box.low.x, pole});
            holds_pole = true;
        }
    }
    // Where samples failed, the raster reaches the edge of the world, and the others fall short of
    // it.
    const double margin = longitudes.size() == samples_across * samples_across ? 0.02 : 0.25;
    const Point spare{margin * (box.high.x - box.low.x), margin * (box.high.y - box.low.y)};
    footprint_.low.y = std::max(footprint_.low.y, box.low.y - spare.y);
    footprint_.high.y = std::min(footprint_.high.y, box.high.y + spare.y);
    if (period == 0 || (!holds_pole && box.high.x - box.low.x + 2 * spare.x < 0.9 * period)) {
        // An arc that ends at the seam must not have its margin beyond it.
        const double shift =
            period == 0 ? 0 : period * std::floor(((box.low.x + box.high.x) / 2 - seam) / period);
        const Box arc{{box.low.x - shift, 0}, {box.high.x - shift, 0}};
        const bool crosses_seam =
            period != 0 && (arc.low.x < seam - 1e-9 || arc.high.x > seam + period + 1e-9);
        footprint_.low.x =
            crosses_seam ? arc.low.x - spare.x : std::max(footprint_.low.x, arc.low.x - spare.x);
        footprint_.high.x =
            crosses_seam ? arc.high.x + spare.x : std::min(footprint_.high.x, arc.high.x + spare.x);
    }
}

}  // namespace k2r
