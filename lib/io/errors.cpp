#include "io/errors.h"

#include <cpl_vsi.h>

#include <algorithm>

namespace k2r {
namespace {

std::string one_line(std::string text) {
    std::ranges::replace_if(
        text, [](char letter) { return letter == '\n' || letter == '\r'; }, ' ');
    text.erase(text.find_last_not_of(' ') + 1);
    return text;
}

}  // namespace

void throw_gdal_error(const std::string& what) {
    const std::string cause = CPLGetLastErrorMsg();
    throw Error(one_line(cause.empty() ? what : what + ": " + cause));
}

void throw_unopened(const std::string& kind, const std::string& path) {
    const std::string what = "cannot open the " + kind + " " + path, cause = CPLGetLastErrorMsg();
    VSIStatBufL status;
    const bool is_file = VSIStatL(path.c_str(), &status) == 0 && VSI_ISREG(status.st_mode);
    if (is_file && status.st_size == 0) throw Error(what + ": the file is empty");
    std::string start(2, ' ');
    if (VSILFILE* file = is_file ? VSIFOpenL(path.c_str(), "rb") : nullptr) {
        start.resize(VSIFReadL(start.data(), 1, start.size(), file));
        VSIFCloseL(file);
    }
    if (start == "\xff\xfe" || start == "\xfe\xff")
        throw Error(what + ": GDAL does not read it as UTF-16 text; save it as UTF-8");
    throw Error(one_line(cause.empty() ? what : what + ": " + cause));
}

void Reporter::warn(const std::string& line) {
    const std::lock_guard lock(mutex_);
    if (said_.insert(line).second && monitor_.warning) monitor_.warning(one_line(line));
}

void Reporter::progress(double share) {
    const std::lock_guard lock(mutex_);
    if (monitor_.progress && !monitor_.progress(std::clamp(share, 0.0, 1.0))) throw Cancelled();
}

void Reporter::finish() {
    const std::lock_guard lock(mutex_);
    if (monitor_.progress) monitor_.progress(1);
}

void Reporter::explain(const std::string& json) {
    const std::lock_guard lock(mutex_);
    if (monitor_.explain) monitor_.explain(json);
}

void Reporter::handle(CPLErr level, CPLErrorNum /*number*/, const char* message) noexcept {
    constexpr size_t most_warnings = 50;
    if (level != CE_Warning) return;
    auto& reporter = *static_cast<Reporter*>(CPLGetErrorHandlerUserData());
    try {
        if (const std::lock_guard lock(reporter.mutex_); reporter.said_.size() >= most_warnings)
            return;
        reporter.warn(message);
    } catch (...) {
        // A monitor's exception must not unwind through GDAL.
    }
}

Reporter::Scope::Scope(Reporter& reporter) {
    CPLPushErrorHandlerEx(handle, &reporter);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
    CPLErrorReset();
}

int ProgressRelay::call(double share, const char* /*message*/, void* data) noexcept {
    auto& self = *static_cast<ProgressRelay*>(data);
    try {
        self.reporter.progress(0.99 * share);
    } catch (...) {
        self.stopped_by = std::current_exception();
    }
    return !self.stopped_by;
}

}  // namespace k2r
