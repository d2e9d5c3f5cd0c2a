// Results as Python objects, which k2r._tables and k2r._api take further.
#pragma once

#include "native/objects.h"
#include "run/query_run.h"
#include "run/table_sink.h"

namespace k2r::python {

// Numbers become numpy arrays without being copied.
py::dict to_python(ResultTable table);

// With the keys and values of gdal_k2query -json.
py::dict to_python(const QueryAnswers& answers, const QueryRequest& request);

}  // namespace k2r::python
