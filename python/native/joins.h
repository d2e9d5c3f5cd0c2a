// The joins that the package runs. Each returns what run_job() does, and then the table or None.
#pragma once

#include "native/objects.h"

namespace k2r::python {

// `layer` is a path, or the address of an OGRLayer. With `part`, only that part is joined, and an
// `output` gets each feature's id in the field source_id. `output` is empty for a table.
py::tuple join_layer(const py::handle& raster, const py::handle& weights, const py::handle& layer,
                     const std::optional<py::tuple>& part, const std::string& output,
                     const py::dict& keywords, const py::object& progress);

// `features` has their `name`, `wkb` (bytes or None for each), `crs`, `needs_crs` and `labels`.
py::tuple join_wkb(const py::handle& raster, const py::handle& weights, const py::dict& features,
                   const py::dict& keywords, const py::object& progress);

// For sharing a layer out. The first gives its number of features, or -1 if that would take a pass,
// and a sample of their anchors, or None if it is not searchable. The second counts the features
// that pass its filters.
py::tuple sample_layer(const std::string& path, const py::dict& keywords, size_t count);
int64_t count_features(const std::string& path, const py::dict& keywords);

}  // namespace k2r::python
