// Some bands of several datasets on one grid, as one raster.
#pragma once

#include "raster/callback_dataset.h"
#include "raster/overviews.h"

namespace k2r {

struct StackedBand {
    std::shared_ptr<GDALDataset> dataset;
    int number;  // from 1
};

// The metadata is that of all the datasets, and the rest that of the first. Throws Error for a
// complex band. Precondition: there is a band, and all have one size.
CallbackRaster stack_bands(std::vector<StackedBand> bands);

std::vector<StackedBand> all_bands(const std::shared_ptr<GDALDataset>& dataset);

// Why two rasters' cells are not the same ones, or empty if they are. Corners may differ by a
// thousandth of a cell, which allows for coordinates that were rounded.
std::string grid_difference(const DatasetDescription& first, Size first_size,
                            const DatasetDescription& other, Size other_size);

}  // namespace k2r
