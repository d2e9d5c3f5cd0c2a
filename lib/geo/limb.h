// Finds the edge of what an azimuthal view, such as a geostationary one, shows of the earth.
#pragma once

#include "coverage/clip.h"
#include "geo/transformation.h"

namespace k2r {

// A closed ring of longitudes and latitudes just within the limb, or well beyond `extent` if that
// comes first. Its longitudes are continuous, and it is closed over a pole if it holds one.
// `forward` projects, and `period` is a full turn in the unit of `centre`.
std::vector<Point> trace_limb(Transformation& forward, Point centre, double period,
                              const Box& extent);

}  // namespace k2r
