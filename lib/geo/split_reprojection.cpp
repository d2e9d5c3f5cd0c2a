#include "geo/split_reprojection.h"

namespace k2r {

SplitReprojection::SplitReprojection(const OGRSpatialReference& from, const OGRSpatialReference& to,
                                     const Georeference& georef)
    : SplitReprojection(from, lon_lat_of(to), to, georef) {}

// A footprint is found from samples of the raster, and near a limb they fall far short of it.
SplitReprojection::SplitReprojection(const OGRSpatialReference& from,
                                     const OGRSpatialReference& lon_lat,
                                     const OGRSpatialReference& to, const Georeference& georef)
    : domain_(std::make_shared<ProjectionDomain>(to, georef.extent())),
      to_raster_(lon_lat, to, georef,
                 has_limb_or_gaps(to, georef.extent()) ? Reprojection::Reach::Everything
                                                       : Reprojection::Reach::Footprint) {
    if (is_same_crs(from, lon_lat)) return;
    // Edges follow their course as closely as if these were the raster's cells.
    constexpr double metres_round_the_earth = 40e6;
    const double metres = std::sqrt(std::abs(georef.determinant())) * to.GetLinearUnits();
    const double side = metres / 2 / metres_round_the_earth * period_of(lon_lat);
    to_lon_lat_.emplace(from, lon_lat, Georeference{{1, 1, {side, 0}, {0, side}}, {}, {}});
}

Reprojection::Result SplitReprojection::apply(Shape& shape) {
    const Reprojection::Result first =
        to_lon_lat_ ? to_lon_lat_->apply(shape) : Reprojection::Result::Complete;
    domain_->clip(shape);
    return std::max(first, to_raster_.apply(shape));
}

Point SplitReprojection::transform(Point point) {
    if (to_lon_lat_) point = to_lon_lat_->transform(point);
    return is_usable(point) && domain_->shows(point) ? to_raster_.transform(point)
                                                     : Point{HUGE_VAL, HUGE_VAL};
}

}  // namespace k2r
