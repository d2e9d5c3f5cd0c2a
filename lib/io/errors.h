// Between GDAL's way of reporting errors and ours.
#pragma once

#include <cpl_error.h>

#include <mutex>
#include <set>

#include "k2r/k2r.h"

namespace k2r {

// Throws Error with `what` and, after it, GDAL's last message on this thread, all in one line.
[[noreturn]] void throw_gdal_error(const std::string& what);

// The same for a file that no driver opened, naming a plainer cause where there is one.
[[noreturn]] void throw_unopened(const std::string& kind, const std::string& path);

// Throws if GDAL has reported a failure on this thread since CPLErrorReset().
inline void check_gdal(const std::string& what) {
    if (CPLGetLastErrorType() >= CE_Failure) throw_gdal_error(what);
}

// Passes what a run has to say to its Monitor, from any thread.
class Reporter {
  public:
    explicit Reporter(Monitor monitor = {}) : monitor_(std::move(monitor)) {}

    // Says each distinct line once, and no more than some dozens of GDAL's.
    void warn(const std::string& line);
    // Throws Cancelled if the monitor asks to stop.
    void progress(double share);
    // Reports the end, when it is too late to cancel.
    void finish();
    void explain(const std::string& json);

    // While it lives, GDAL's warnings on this thread go to the reporter, and its failures are left
    // for throw_gdal_error().
    class Scope {
      public:
        explicit Scope(Reporter& reporter);
        Scope(const Scope&) = delete;
        Scope& operator=(const Scope&) = delete;
        ~Scope() { CPLPopErrorHandler(); }
    };

  private:
    static void CPL_STDCALL handle(CPLErr level, CPLErrorNum number, const char* message) noexcept;

    Monitor monitor_;
    std::mutex mutex_;
    std::set<std::string> said_;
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

// While it lives, GDAL says nothing on this thread; afterwards its last error is cleared.
class Quiet {
  public:
    Quiet() { CPLPushErrorHandler(CPLQuietErrorHandler); }
    Quiet(const Quiet&) = delete;
    Quiet& operator=(const Quiet&) = delete;

    ~Quiet() {
        CPLPopErrorHandler();
        CPLErrorReset();
    }
};

}  // namespace k2r
