// The cells of each value of a band, as coverages.
#pragma once

#include <map>

#include "coverage/coverage_builder.h"
#include "query/band.h"

namespace k2r {

constexpr size_t most_zones = size_t{1} << 24;

struct NotZones : Error {
    using Error::Error;
};

// A uniform node becomes an inside block. Throws NotZones for a value that is not whole, or too
// many.
std::map<int64_t, Coverage> zones_of(const Band& band, const CellGrid& grid);

// Precondition: it is not empty.
Window extent_of(const Coverage& coverage, const CellGrid& grid);

}  // namespace k2r
