// Passes what a run has to say to its Monitor. Thread-safe.
#pragma once

#include <cpl_port.h>

#include <atomic>
#include <chrono>
#include <mutex>
#include <set>

#include "base/number.h"
#include "base/task.h"
#include "io/errors.h"
#include "k2r/k2r.h"

namespace k2r {

class Reporter {
  public:
    explicit Reporter(Monitor monitor = {});

    // Says each distinct line once.
    void warn(const std::string& line);
    // The same for GDAL's own warnings, of which it says no more than some dozens.
    void pass_on(const char* warning) noexcept;
    // Throws Cancelled if the monitor asks to stop. The share that it is told never falls.
    void progress(double share);
    // Repeats the last share, if the monitor has not been asked for a while.
    void poll();
    // Reports the end, when it is too late to cancel.
    void finish();
    void explain(const std::string& json);

  private:
    using Clock = std::chrono::steady_clock;

    Monitor monitor_;
    std::mutex mutex_;
    std::set<std::string> said_;
    double share_ = 0;
    std::atomic<Clock::time_point> next_poll_;
    std::atomic<bool> cancelled_ = false;
};

// Gives a GDAL function's progress to a reporter, short of the end, and keeps an exception from
// the monitor out of GDAL.
struct ProgressRelay {
    Reporter& reporter;
    std::exception_ptr stopped_by;

    // A GDALProgressFunc whose data is a ProgressRelay.
    static int CPL_STDCALL call(double share, const char* message, void* data) noexcept;

    void rethrow() const {
        if (stopped_by) std::rethrow_exception(stopped_by);
    }
};

}  // namespace k2r
