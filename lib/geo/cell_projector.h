// Takes geometries from a layer's coordinates into a raster's cell space.
#pragma once

#include <ogr_geometry.h>

#include "geo/buffer.h"
#include "geo/split_reprojection.h"
#include "query/join_query.h"

namespace k2r {

// What a geometry lost on its way.
enum class Loss : uint8_t {
    Nothing,
    Points,       // which are not finite or cannot be transformed
    BeyondPoles,  // points with a latitude of more than 90°
};

// Not thread-safe: each thread needs its own copy.
class CellProjector {
  public:
    // If either CRS is empty the two are taken to agree.
    CellProjector(const PlainCrs& layer, const PlainCrs& raster, const Georeference& georef);
    // Geometries are first widened by a distance, which is above 0.
    CellProjector(const PlainCrs& layer, const PlainCrs& raster, const Georeference& georef,
                  double buffer_metres);

    // Throws Error if it crosses a cut in the raster's projection that cannot be followed.
    Loss project(const OGRGeometry* geometry, Subject& subject);

    // The same for one point, which may land anywhere outside the raster.
    std::optional<Point> project(Point point);

    // Holds every cell that a geometry within the box can have.
    Window reach(const Box& box);

  private:
    bool drop_points_beyond_poles(Shape& shape) const;
    Reprojection::Result reproject(Subject& subject);
    Reprojection::Result project(Subject& subject);
    bool holds_longitudes(const Box& box) const;
    void wrap(Shape& shape) const;

    Georeference georef_;
    bool swapped_;
    double period_;        // of the raster's longitudes, or 0
    double layer_period_;  // the same for the layer's
    Box extent_;
    std::optional<Box> single_turn_;  // if the raster repeats some longitudes
    std::optional<Buffer> buffer_;
    bool swaps_before_buffer_ = false;
    // With neither, the layer is in the raster's CRS. The second is made when it is first needed.
    std::optional<Reprojection> direct_;
    std::optional<SplitReprojection> split_;
    OGRSpatialReference layer_crs_, raster_crs_;  // for that
};

}  // namespace k2r
