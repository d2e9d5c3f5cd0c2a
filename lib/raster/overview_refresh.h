// Makes parts of a stored overview again, after the cells above them have changed.
#pragma once

#include "format/file.h"
#include "raster/overviews.h"

namespace k2r {

// The parts of a level that depend on `changed`, which are parts of a finer one. They are whole
// patches, in row order.
std::vector<Window> parts_below(std::span<const Window> changed, Size finer, Size level,
                                const std::string& method);

// In these, `to` is the level's band, and must be writable.

// For a level that is a halving of the one above. `id` is of values or a mask.
void refresh_by_halving(const StoredBand& band, PlaneId id, Halving halving,
                        std::span<const Window> parts, GDALRasterBand& to, int threads);
// As gdaladdo does it, from the level above.
void refresh_by_resampling(GDALRasterBand& from, const std::string& method,
                           std::span<const Window> parts, GDALRasterBand& to);

}  // namespace k2r
