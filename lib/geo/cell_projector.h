// Takes geometries from a layer's coordinates into a raster's cell space.
#pragma once

#include <ogr_geometry.h>

#include "geo/reprojection.h"
#include "query/join_query.h"

namespace k2r {

// Not thread-safe: each thread needs its own copy.
class CellProjector {
  public:
    // If either CRS is empty the two are taken to agree.
    CellProjector(const PlainCrs& layer, const PlainCrs& raster, const Georeference& georef);

    // Returns false if points were left out because they are not finite or cannot be transformed.
    bool project(const OGRGeometry* geometry, Subject& subject);

    // The same for one point, which may land anywhere outside the raster.
    std::optional<Point> project(Point point);

    // Holds every cell that a geometry within the box can have.
    Window reach(const Box& box);

  private:
    bool project(Subject& subject);
    void wrap(Shape& shape) const;

    Georeference georef_;
    bool swapped_;
    double period_;  // of the raster's longitudes, or 0
    Box extent_;
    std::optional<Reprojection> reprojection_;
};

}  // namespace k2r
