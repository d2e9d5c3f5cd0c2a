// The areas on the ground of the cells of a projected raster.
#pragma once

#include <optional>

#include "geo/crs.h"

namespace k2r {

// Nothing if `map_area`, the square metres of a cell in the plane, is within 1% of them all.
std::optional<CellAreas> distorted_areas(const OGRSpatialReference& crs, const Georeference& georef,
                                         double map_area);

// The same whatever the distortion, and also for a rotated pole.
CellAreas ground_areas(const OGRSpatialReference& crs, const Georeference& georef);

}  // namespace k2r
