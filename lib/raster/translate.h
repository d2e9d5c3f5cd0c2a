// gdal_translate to K2R, which leaves an old output as it was unless it succeeds.
#pragma once

#include <gdal_priv.h>

#include "io/reporter.h"
#include "io/strings.h"

namespace k2r {

// `options` are the words of gdal_translate. The K2R driver must be registered.
void translate_to_k2r(GDALDataset& source, const std::string& output, Strings options,
                      Reporter& reporter);

}  // namespace k2r
