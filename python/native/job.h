// Runs work without the GIL, and open to Ctrl-C. Python sees signals only on its main thread, so
// the work goes to another.
#pragma once

#include "io/reporter.h"
#include "native/objects.h"

namespace k2r::python {

// Whether the caller may be let go while cancelled work is still inside a long call into GDAL. Work
// that uses the caller's objects must be waited for.
enum class OnCancel { MayLeave, MustWait };

// Returns the warnings and the JSON counters. Raises what the work, a signal handler or `progress`
// raised. The work has to own what it uses.
py::tuple run_job(std::function<void(Reporter&)> work, const py::object& progress,
                  OnCancel on_cancel);

// Call it once, when the module loads.
void prepare_for_exit();

}  // namespace k2r::python
