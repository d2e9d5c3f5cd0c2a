// The names that a band gives its values.
#pragma once

#include <map>

#include "base/number.h"
#include "raster/description.h"

namespace k2r {

// From its category names, or else its attribute table. Null if it has neither.
std::shared_ptr<const std::map<Number, std::string>> class_names_of(const BandDescription& band);

}  // namespace k2r
