// Threads that are kept for the next job, as GDAL and PROJ take long to set up a new one.
#pragma once

#include <functional>

namespace k2r::python {

// Starts `work` on a thread that has no other, and then calls `done`, when the thread is free for
// more. Neither may throw.
void run_on_spare_thread(std::function<void()> work, std::function<void()> done);

}  // namespace k2r::python
