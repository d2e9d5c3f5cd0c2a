// Between GDAL's way of reporting errors and ours.
#pragma once

#include <cpl_error.h>

#include <optional>
#include <string>

#include "k2r/error.h"

namespace k2r {

// With spaces for its line ends.
std::string one_line(std::string text);

// One short line of both.
std::string with_cause(const std::string& what, std::string cause);

// Throws Error with `what` and, after it, GDAL's last message on this thread, all in one line.
// Throws Cancelled instead if that is why GDAL failed.
[[noreturn]] void throw_gdal_error(const std::string& what);

// The same for a file that no driver opened, naming a plainer cause where there is one.
[[noreturn]] void throw_unopened(const std::string& kind, const std::string& path);

// Throws if GDAL has reported a failure on this thread since CPLErrorReset().
inline void check_gdal(const std::string& what) {
    if (CPLGetLastErrorType() >= CE_Failure) throw_gdal_error(what);
}

// While it lives, it notes the first failure that GDAL reports on this thread, which a later
// warning would hide from check_gdal(). It works only within a GdalTask.
class FailureWatch {
  public:
    FailureWatch();
    FailureWatch(const FailureWatch&) = delete;
    FailureWatch& operator=(const FailureWatch&) = delete;
    ~FailureWatch();

    const std::optional<std::string>& failure() const { return failure_; }
    // Throws Error, with `what` before the cause, if there has been one.
    void check(const std::string& what) const;

    static void note(const char* message) noexcept;

  private:
    FailureWatch* outer_;
    std::optional<std::string> failure_;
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
