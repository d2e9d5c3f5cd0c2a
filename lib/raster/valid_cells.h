// Gives a stored plane the valid cells that GDAL would give it. In some files, the nodes count
// cells that are near nodata but not equal to it.
#pragma once

#include "format/plane.h"
#include "raster/description.h"

namespace k2r {

// Whether cells other than the equal ones match nodata.
bool has_near_nodata(const CellFormat& format);

// Whether no sidecar has changed NODATA_VALUES, from which GDAL derives masks.
bool keeps_nodata_values(GDALDataset& dataset, const DatasetDescription& stored);

// `stored` itself if its nodes are right. Otherwise a plane that encodes a tile again if it must,
// and whose directory has only bounds. `about` is the band's stored description.
std::shared_ptr<const Plane> with_valid_cells(const std::shared_ptr<const Plane>& stored,
                                              const BandDescription& about);

}  // namespace k2r
