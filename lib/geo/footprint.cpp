// Finds the part of a layer's CRS that a raster covers.

#include "geo/geometry_shape.h"
#include "geo/reprojection.h"

namespace k2r {
namespace {

constexpr int samples_across = 33;
// Shares of the samples' extent that are added around it. Where samples failed, the raster reaches
// the edge of the world, and the others fall short of it.
constexpr double usual_margin = 0.02, margin_at_edge_of_world = 0.25;
// A share of a full turn. A footprint wider than this is taken to go all the way round.
constexpr double widest_arc = 0.9;
// A share of a full turn that keeps a longitude on its own side of the seam.
constexpr double short_of_seam = 1e-13;
// In the CRS's unit: the rounding of a longitude that has come back from the projection.
constexpr double seam_tolerance = 1e-9;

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
        footprint_ = {{seam + period * short_of_seam, -period / 4},
                      {seam + period * (1 - short_of_seam), period / 4}};
    const std::unique_ptr<OGRCoordinateTransformation> back(
        OGRCreateCoordinateTransformation(&to, &from));
    if (!back) return;
    back->SetEmitErrors(false);

    Box box;
    std::vector<double> longitudes;
    for (int i = 0; i < samples_across * samples_across; ++i) {
        const std::div_t at = std::div(i, samples_across);
        Point point = georef_.position({georef_.grid.width * (at.rem / (samples_across - 1.0)),
                                        georef_.grid.height * (at.quot / (samples_across - 1.0))});
        if (back->Transform(1, &point.x, &point.y) == FALSE || !is_usable(point)) continue;
        box.add(point);
        longitudes.push_back(point.x);
    }
    if (box.empty()) return;
    bool holds_pole = false;
    if (period != 0) {
        std::tie(box.low.x, box.high.x) = arc_of(longitudes, period);
        for (const double pole : {-period / 4, period / 4}) {
            const Point cell = georef_.cell_at(transform(Point{0, pole}));
            if (!Box{{0, 0}, {1.0 * georef_.grid.width, 1.0 * georef_.grid.height}}.contains(cell))
                continue;
            box.add({box.low.x, pole});
            holds_pole = true;
        }
    }
    const double margin = longitudes.size() == samples_across * samples_across
                              ? usual_margin
                              : margin_at_edge_of_world;
    const Point spare{margin * (box.high.x - box.low.x), margin * (box.high.y - box.low.y)};
    footprint_.low.y = std::max(footprint_.low.y, box.low.y - spare.y);
    footprint_.high.y = std::min(footprint_.high.y, box.high.y + spare.y);
    if (period == 0 ||
        (!holds_pole && box.high.x - box.low.x + 2 * spare.x < widest_arc * period)) {
        // An arc that ends at the seam must not have its margin beyond it.
        const double shift =
            period == 0 ? 0 : period * std::floor(((box.low.x + box.high.x) / 2 - seam) / period);
        const Box arc{{box.low.x - shift, 0}, {box.high.x - shift, 0}};
        const bool crosses_seam = period != 0 && (arc.low.x < seam - seam_tolerance ||
                                                  arc.high.x > seam + period + seam_tolerance);
        footprint_.low.x =
            crosses_seam ? arc.low.x - spare.x : std::max(footprint_.low.x, arc.low.x - spare.x);
        footprint_.high.x =
            crosses_seam ? arc.high.x + spare.x : std::min(footprint_.high.x, arc.high.x + spare.x);
    }
}

}  // namespace k2r
