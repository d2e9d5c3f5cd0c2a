// A coordinate transformation that works on points and says nothing of those that fail.
#pragma once

#include <memory>

#include "geo/crs.h"
#include "geo/geometry_shape.h"

namespace k2r {

// 0 if either point could not be transformed.
inline double distance_between(Point a, Point b) {
    return is_usable(a) && is_usable(b) ? std::hypot(a.x - b.x, a.y - b.y) : 0;
}

// Not thread-safe: each thread needs its own copy.
class Transformation {
  public:
    // Throws Error if there is no way between the two.
    Transformation(const OGRSpatialReference& from, const OGRSpatialReference& to);
    Transformation(const Transformation& other);
    Transformation& operator=(const Transformation&) = delete;

    // A point that cannot be transformed becomes one that is not is_usable().
    void apply(std::span<Point> points);

    Point operator()(Point point) {
        apply({&point, 1});
        return point;
    }

  private:
    std::unique_ptr<OGRCoordinateTransformation> own_;
    std::vector<double> xs_, ys_;
    std::vector<int> succeeded_;
    CancelCheck check_;
};

}  // namespace k2r
