// Which values a join or a query sees: those of the main raster, or of an expression over several.
#pragma once

#include "run/open_raster.h"

namespace k2r {

struct ValueSource {
    RasterOptions options;  // of the main raster; its variables are those of the request's bands
    std::string expression;
    std::optional<double> fill;
};

struct AddedRaster {
    std::string name;
    std::shared_ptr<OpenRaster> raster;
};

// Throws Error unless it can stand in an expression, and differs from those before it.
void check_added_name(const std::string& name, std::span<const AddedRaster> before);

// The main raster itself, unless there is an expression or a fill. Throws Error.
std::shared_ptr<OpenRaster> values_of(const ValueSource& source, std::shared_ptr<OpenRaster> main,
                                      std::span<const AddedRaster> added, bool raw);

}  // namespace k2r
