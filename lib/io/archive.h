// Finds the dataset in a .zip file.
#pragma once

#include "io/strings.h"

namespace k2r {

struct ArchivedDataset {
    std::string name;  // for GDAL to open
    int rivals = 0;    // the other datasets of that kind in the archive
};

// Any path but that of a .zip file which no driver takes as it is comes back unchanged. `kind` is
// GDAL_OF_RASTER or GDAL_OF_VECTOR. Among several datasets, `wanted` chooses by the name of its
// file, without the extension. Throws Error, with the choices, unless that leaves one.
ArchivedDataset dataset_in_archive(const std::string& path, unsigned kind,
                                   const std::string& wanted = "");

}  // namespace k2r
