#include "geo/transformation.h"

#include "io/errors.h"

namespace k2r {

Transformation::Transformation(const OGRSpatialReference& from, const OGRSpatialReference& to)
    : own_(OGRCreateCoordinateTransformation(&from, &to)) {
    if (!own_) throw_gdal_error("cannot transform from the layer's CRS to the raster's");
    own_->SetEmitErrors(false);
}

Transformation::Transformation(const Transformation& other) : own_(other.own_->Clone()) {
    if (!own_) throw_gdal_error("cannot copy the coordinate transformation");
    own_->SetEmitErrors(false);
}

void Transformation::apply(std::span<Point> points) {
    xs_.resize(points.size());
    ys_.resize(points.size());
    succeeded_.assign(points.size(), FALSE);
    for (size_t i = 0; i < points.size(); ++i) {
        xs_[i] = points[i].x;
        ys_[i] = points[i].y;
    }
    constexpr size_t points_per_call = 4096;  // so that a huge path can be cancelled
    for (size_t first = 0; first < points.size(); first += points_per_call) {
        if (first > 0) check_cancelled();
        own_->Transform(static_cast<int>(std::min(points.size() - first, points_per_call)),
                        &xs_[first], &ys_[first], nullptr, nullptr, &succeeded_[first]);
    }
    check_();
    for (size_t i = 0; i < points.size(); ++i) {
        points[i] = succeeded_[i] != FALSE ? Point{xs_[i], ys_[i]} : Point{HUGE_VAL, HUGE_VAL};
    }
}

}  // namespace k2r
