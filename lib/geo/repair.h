// Makes the polygons of a shape valid, with GEOS.
#pragma once

#include "coverage/shape.h"

namespace k2r {

// Overlapping polygons of one part are merged and collapsed ones dropped. Returns whether any part
// was invalid. Thread-safe. Throws Cancelled.
bool repair_polygons(Shape& shape);

}  // namespace k2r
