// Carries shapes from a layer's CRS into a raster's. Both have x as easting or longitude.
#pragma once

#include <ogr_spatialref.h>

#include <memory>

#include "coverage/clip.h"
#include "geo/local_fits.h"

namespace k2r {

// Not thread-safe: each thread needs its own copy.
class Reprojection {
  public:
    // Which part of a shape is transformed.
    enum class Reach { Footprint, Everything };

    enum class Result {
        Complete,
        PointsLeftOut,  // some near the raster could not be transformed
        Torn,           // an edge crosses a cut in the projection, and the shape is left as it was
    };

    // Throws Error if there is no way between the two.
    Reprojection(const OGRSpatialReference& from, const OGRSpatialReference& to,
                 const Georeference& georef, Reach reach = Reach::Footprint);

    // Whether a shape with this box in the layer's CRS may meet the raster.
    bool may_meet(const Box& box) const;

    // Replaces the shape by what lies near the raster, transformed, with edges that follow their
    // true course. Longitudes come out continuous along each path, and so may pass ±180°.
    Result apply(Shape& shape);

    // Not usable if it cannot be transformed.
    Point transform(Point point) { return forward_(point); }

  private:
    void find_footprint(const OGRSpatialReference& from, const OGRSpatialReference& to);
    std::pair<int64_t, int64_t> turns_to_footprint(const Box& box) const;
    // By the fit of the path in hand, if it has one.
    void move(std::span<Point> points);
    void add_path(std::span<const Point> points, const Path& path, Shape& out);
    void follow(Point a, Point a_to, Point b, Point b_to, Point probe_to, int depth,
                std::vector<Point>& out);
    void look_for_tear_at_pole(Point a, Point b);
    Point near(Point point, Point anchor) const;
    void close_over_pole(size_t start, Shape& out) const;

    Transformation forward_;
    LocalFits fits_;
    const LocalFit* fit_ = nullptr;
    Georeference georef_;
    double source_period_, target_period_;
    double least_tear_;  // in the raster's CRS
    // In the layer's CRS. Far outside it a projection may fold over or fail.
    Box footprint_ = Box::everything();
    bool complete_ = true, is_torn_ = false;
    // Kept for their memory.
    std::vector<Point> moved_, course_;
    Shape near_raster_, turned_, result_;
};

}  // namespace k2r
