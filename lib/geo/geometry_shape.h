// An OGR geometry as a shape in its own coordinates.
#pragma once

#include <ogr_geometry.h>

#include "coverage/shape.h"

namespace k2r {

// Coordinates this large are treated as not finite, so that products of them cannot overflow.
inline bool is_usable(Point point) {
    return std::abs(point.x) < 1e100 && std::abs(point.y) < 1e100;
}

// Linearises curves and drops Z and M. Each member of a geometry collection is a part of its own.
// Returns false if points had to be left out because they are not finite.
bool append_geometry(const OGRGeometry& geometry, Shape& shape);

}  // namespace k2r
