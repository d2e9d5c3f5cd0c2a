// Tells bands of classes, whose overviews must take values that occur, from bands of measurements.
#pragma once

#include "format/plane.h"
#include "raster/description.h"

namespace k2r {

enum class BandKind { Classes, Measurements, Unknown };

// By what the band says of itself.
BandKind kind_of(GDALRasterBand& band);

// By a sample of the cells: whether they are whole numbers that are very few, or lie in patches.
bool holds_classes(const Plane& plane);

}  // namespace k2r
