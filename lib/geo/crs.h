// Coordinate reference systems, with x as easting or longitude.
#pragma once

#include <ogr_spatialref.h>

#include "query/georeference.h"

namespace k2r {

// A CRS, made to have x as easting or longitude, and whether the data has them the other way.
struct PlainCrs {
    OGRSpatialReference crs;  // empty for none, and for one that only says that it is unknown
    bool swapped = false;

    explicit PlainCrs(const OGRSpatialReference* given);

    // Empty only if there is no CRS.
    std::string name() const;

    // The same cells, with x and y as in `crs`.
    Georeference plain(Georeference georef) const;
};

inline Point swap_axes(Point point) {
    return {point.y, point.x};
}

bool is_same_crs(const OGRSpatialReference& a, const OGRSpatialReference& b);

// A full turn of longitude in the CRS's unit, or 0 if it is not geographic.
double period_of(const OGRSpatialReference& crs);

// The longitudes and latitudes that a projected CRS is made from.
OGRSpatialReference lon_lat_of(const OGRSpatialReference& crs);

inline bool has_rotated_pole(const OGRSpatialReference& crs) {
    return !crs.IsEmpty() && crs.IsDerivedGeographic() != FALSE;
}

// As lon_lat_of(), but with the true poles for a CRS whose own are rotated.
OGRSpatialReference ground_of(const OGRSpatialReference& crs);

// Takes whatever gdalsrsinfo does. Throws Error that names the option, `name`.
OGRSpatialReference parse_crs(const std::string& text, const std::string& name);

}  // namespace k2r
