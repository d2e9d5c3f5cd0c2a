// A GDAL dataset whose cells come from a function, such as one that cuts up a caller's array.
#pragma once

#include <functional>

#include "base/window.h"
#include "raster/described.h"
#include "tile/value_type.h"

namespace k2r {

struct CallbackRaster {
    struct Band {
        ValueType type = ValueType::UInt8;
        BandDescription about;  // its `mask` is None or Own
    };

    enum class Part { Cells, Mask };

    int width = 0, height = 0;
    DatasetDescription about;
    std::vector<Band> bands;
    Strings files;  // that the cells come from
    // Fills `out` with a window of a band, from 0, row by row. A mask has a byte for each cell, 0
    // where it is invalid. Calls never overlap, but may come from any thread. It may throw.
    std::function<void(size_t band, Part, const Window&, std::span<uint8_t> out)> read;
};

// Throws Error if GDAL has no type for a band.
GDALDatasetUniquePtr make_dataset(CallbackRaster raster);

}  // namespace k2r
