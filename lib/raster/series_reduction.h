// Reduces bands along time: apart for each variable, each place along its other dimensions, and
// each period.
#pragma once

#include "raster/band_selection.h"

namespace k2r {

// The results are in the order of their first bands, but periods in their own. Throws Error if the
// bands lack the times that this needs. Precondition: the selection has a reduction, and there is a
// band.
std::vector<SelectedBand> reduce_each_series(std::span<const SelectedBand> bands,
                                             const BandSelection& selection,
                                             const RasterInput& raster);

}  // namespace k2r
