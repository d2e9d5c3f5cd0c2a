// Polynomials that stand in for a coordinate transformation, each within one square of the source's
// plane. They are many times faster than PROJ, and where it is smooth they differ from it only by
// rounding.
#pragma once

#include <map>
#include <optional>

#include "geo/transformation.h"

namespace k2r {

// Interpolates at Chebyshev's nodes.
class LocalFit {
  public:
    LocalFit(Transformation& exact, Point centre, double reach);

    Point operator()(Point point) const;

  private:
    static constexpr size_t terms = 8;  // along each axis

    Point centre_, origin_;  // in the source and in the target
    double reach_;
    std::array<std::array<double, terms>, terms> xs_{}, ys_{};
};

// Not thread-safe: each thread needs its own copy.
class LocalFits {
  public:
    // `georef` is of the raster, by whose cells errors are measured.
    LocalFits(const OGRSpatialReference& from, const Georeference& georef);

    // Null unless the points lie close together, where a fit is good. That depends on nothing but
    // the points. The result is valid until the next call.
    const LocalFit* find(std::span<const Point> points, Transformation& exact);

  private:
    bool agrees(const LocalFit& fit, Transformation& exact, Point point) const;
    std::optional<LocalFit> make(Point centre, Transformation& exact) const;

    Georeference georef_;
    double side_;
    std::map<std::pair<double, double>, std::optional<LocalFit>> fits_;  // by their centres
};

}  // namespace k2r
