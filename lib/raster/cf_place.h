// Where the cells of a CF variable lie: its CRS, and the edges along its axes.
#pragma once

#include "raster/cf_file.h"

namespace k2r {

// Completes `about`, which may hold what GDAL's own reading of the variable has found, or notes
// there why that cannot be done. Returns whether the rows are to be read from the last to the
// first.
bool place_variable(const CfFile& file, const CfVariable& variable, DatasetDescription& about);

}  // namespace k2r
