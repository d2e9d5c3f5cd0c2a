// A raster as k2r._rasters hands it over: a path, a GDAL dataset, cells behind a function, or one
// that is open already.
#pragma once

#include "native/objects.h"
#include "raster/callback_dataset.h"
#include "run/value_source.h"

namespace k2r::python {

// It is made with the GIL, and used without.
class RasterArgument {
  public:
    explicit RasterArgument(const py::handle& given);

    // Whether reading it touches an object of the caller's.
    bool is_borrowed() const { return is_borrowed_; }

    std::shared_ptr<GDALDataset> dataset(const Strings& variables) const;
    std::shared_ptr<OpenRaster> open(Reporter& reporter, const RasterOptions& options) const;
    // A copy that is open. If it `may_wait`, a file of several variables stays closed until one is
    // named.
    RasterArgument opened(Reporter& reporter, const RasterOptions& options, bool may_wait) const;

    // The width, height, geotransform, whether it is transposed and the metadata of its edges; and
    // the box that they make. Precondition: this is open.
    py::tuple grid() const;
    py::tuple extent() const;

  private:
    void take_cells(const py::dict& given);

    std::string name_;  // the path, if there is one
    bool is_borrowed_ = false, is_in_memory_ = false;
    bool is_transposed_ = false;  // the caller has it with x before y
    std::shared_ptr<GDALDataset> dataset_;
    std::optional<CallbackRaster> cells_;
    std::string crs_;  // of the cells
    std::shared_ptr<OpenRaster> open_;
};

// Those of the keyword `rasters`.
class AddedArguments {
  public:
    explicit AddedArguments(const py::dict& keywords);

    bool is_borrowed() const;
    std::vector<AddedRaster> open(Reporter& reporter) const;

  private:
    std::vector<std::pair<std::string, RasterArgument>> rasters_;
};

}  // namespace k2r::python
