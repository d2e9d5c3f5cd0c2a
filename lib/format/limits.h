// The most that a file may hold. Readers refuse more before they allocate for it.
#pragma once

#include <cstdint>

#include "k2r/error.h"

namespace k2r {

constexpr uint32_t max_raster_side = 0x7fffffff;
constexpr uint32_t max_bands = 1U << 24;
constexpr uint32_t max_overviews = 31;
// For the dataset's metadata, and for each band's.
constexpr uint32_t max_metadata_bytes = 256U << 20;

inline void check_metadata_size(size_t bytes) {
    if (bytes > max_metadata_bytes) throw Error("metadata exceeds the limit of 256 MiB");
}

}  // namespace k2r
