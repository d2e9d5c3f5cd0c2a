// Widens shapes by a distance on the ground. Each short stretch of a path is widened in a plane
// that is true to distances around it, and the results are merged.
#pragma once

#include <geodesic.h>

#include <optional>

#include "geo/reprojection.h"

namespace k2r {

// Not thread-safe: each thread needs its own copy.
class Buffer {
  public:
    // A projection's plane strays by 0.1% at this distance from its centre.
    static constexpr double most_metres = 500e3;

    // Without a CRS, the shapes' unit is taken for a metre.
    Buffer(const OGRSpatialReference& crs, double metres);

    // Of the results: longitudes and latitudes in degrees, or empty if the shapes have no CRS.
    static OGRSpatialReference crs_after(const OGRSpatialReference& crs);

    // Leaves one valid part. Returns false if points could not be transformed. Precondition: the
    // shape's polygons are valid.
    bool apply(Shape& shape);

  private:
    double metres_between(Point a, Point b) const;
    std::vector<Point> densified(std::span<const Point> points, bool on_ground) const;
    void add_around(std::span<const Point> stretch, Shape& out) const;

    double metres_;
    double longest_edge_;  // that is as good as straight both in the plane and in degrees
    std::optional<Reprojection> to_ground_;
    bool is_on_earth_;
    geod_geodesic earth_{};
};

}  // namespace k2r
