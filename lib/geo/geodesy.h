// Areas and distances in metres: on the ellipsoid for a geographic raster, else in its plane. Areas
// are also on the ellipsoid where the plane distorts them.
#pragma once

#include "geo/crs.h"
#include "query/nearest.h"

namespace k2r {

// Without a CRS, its unit is taken for a metre.
CellAreas cell_areas(const PlainCrs& crs, const Georeference& georef);
std::unique_ptr<Metric> make_metric(const PlainCrs& crs, const Georeference& georef);

}  // namespace k2r
