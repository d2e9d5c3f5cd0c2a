// What is left to GEOS. Each function takes a shape of one part, is thread-safe, and throws
// Cancelled.
#pragma once

#include "coverage/shape.h"

namespace k2r {

// For these two, the part is of rings.
bool geos_is_valid(const Shape& part);
// Overlapping polygons are merged and collapsed ones dropped.
Shape geos_make_valid(const Shape& part);

// The polygons that hold all within a distance of one line, or of one point. Throws Error if GEOS
// fails.
Shape geos_buffer(const Shape& part, double distance);

// What lies within a ring, of valid polygons or of lines. Throws Error if GEOS fails.
Shape geos_clip(const Shape& part, std::span<const Point> ring);

}  // namespace k2r
