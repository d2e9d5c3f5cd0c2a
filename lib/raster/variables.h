// Opens a raster by name. Of a file with several variables it takes those that are asked for, and a
// variable by the CF conventions is read by them.
#pragma once

#include "io/errors.h"
#include "raster/callback_dataset.h"

namespace k2r {

// The file has several variables and none was asked for.
struct VariableNeeded : Error {
    using Error::Error;
};

// In bytes, from K2R_CACHEMAX.
size_t cache_size();

// The variables' bands follow each other. A file that is one raster comes whole, whatever the
// `variables`. Throws Error, with the choices if it lacks one. With `open_options`, a variable is
// what GDAL's driver makes of it.
GDALDatasetUniquePtr open_gdal_raster(const std::string& path, const Strings& variables = {},
                                      const Strings& open_options = {});

// For a dataset that GDAL has opened: the same as the CF conventions have it. It may be of another
// size, and must not outlive the source. Null unless that is netCDF, or a VRT of a part of one
// variable.
GDALDatasetUniquePtr by_cf_conventions(GDALDataset& source);

// The places of the choices that a name stands for: the equal ones, or else those that are equal
// but for case or their group. Throws Error, with the choices, if there is none.
std::vector<size_t> match_variable(const std::string& name, const Strings& choices,
                                   const std::string& path);

}  // namespace k2r
