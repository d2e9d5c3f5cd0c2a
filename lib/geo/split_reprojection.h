// Carries shapes into a projection that has a limb or cuts. They go by way of longitude and
// latitude, where they are cut to what it shows.
#pragma once

#include <optional>

#include "geo/projection_domain.h"
#include "geo/reprojection.h"

namespace k2r {

// Not thread-safe: each thread needs its own copy.
class SplitReprojection {
  public:
    SplitReprojection(const OGRSpatialReference& from, const OGRSpatialReference& to,
                      const Georeference& georef);

    // As in Reprojection, but a shape that is still torn is not left as it was.
    Reprojection::Result apply(Shape& shape);
    Point transform(Point point);

  private:
    SplitReprojection(const OGRSpatialReference& from, const OGRSpatialReference& lon_lat,
                      const OGRSpatialReference& to, const Georeference& georef);

    std::optional<Reprojection> to_lon_lat_;
    std::shared_ptr<const ProjectionDomain> domain_;
    Reprojection to_raster_;
};

}  // namespace k2r
