// Requests from keywords, whose values k2r._keywords has checked and made plain.
#pragma once

#include "native/objects.h"
#include "run/join_request.h"
#include "run/layer_part.h"
#include "run/query_request.h"

namespace k2r::python {

RasterOptions raster_options(const py::dict& keywords);

// Both are settled.
JoinRequest join_request(const py::dict& keywords, bool has_weights);
QueryRequest query_request(const py::dict& keywords, const std::string& output);

LayerOptions layer_options(const py::dict& keywords);
OutputOptions output_options(const py::dict& keywords);

// From a tuple of its kind and its figures.
LayerPart layer_part(const py::tuple& part);

}  // namespace k2r::python
