// The metadata from which GDAL's netCDF driver makes the dimensions of a copy. In a series that has
// grown, the stored items speak only of the first bands.
#pragma once

#include "raster/band_label.h"

namespace k2r {

// In their order, from a dataset's items.
Strings extra_dimensions(const Strings& items);

// Gives a dataset's items the size and the values of a dimension, as doubles.
void put_dimension(Strings& items, const std::string& name, std::span<const double> values);

// Rewrites a dataset's items by its bands', if those have times that their coordinates bear out,
// and make up a whole cube of one variable. Takes them away if such a copy would have wrong values.
void update_dimensions(Domains& metadata, const std::vector<BandDescription>& bands,
                       std::span<const std::optional<Time>> times);

}  // namespace k2r
