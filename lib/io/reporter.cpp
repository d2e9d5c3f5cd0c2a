#include "io/reporter.h"

namespace k2r {
namespace {

constexpr std::chrono::milliseconds poll_interval(100);

}  // namespace

Reporter::Reporter(Monitor monitor)
    : monitor_(std::move(monitor)), next_poll_(Clock::now() + poll_interval) {}

void Reporter::warn(const std::string& line) {
    const std::lock_guard lock(mutex_);
    if (said_.insert(line).second && monitor_.warning) monitor_.warning(one_line(line));
}

void Reporter::pass_on(const char* warning) noexcept {
    constexpr size_t most_warnings = 50;
    try {
        if (const std::lock_guard lock(mutex_); said_.size() >= most_warnings) return;
        warn(warning);
    } catch (...) {
        // A monitor's exception must not unwind through GDAL.
    }
}

void Reporter::progress(double share) {
    const std::lock_guard lock(mutex_);
    share_ = std::clamp(share, share_, 1.0);
    if (!cancelled_ && monitor_.progress && !monitor_.progress(share_)) cancelled_ = true;
    if (cancelled_) throw Cancelled();
    next_poll_ = Clock::now() + poll_interval;
}

void Reporter::poll() {
    if (cancelled_ || (monitor_.progress && Clock::now() >= next_poll_.load())) progress(0);
}

void Reporter::finish() {
    const std::lock_guard lock(mutex_);
    next_poll_ = Clock::time_point::max();
    if (monitor_.progress) monitor_.progress(1);
}

void Reporter::explain(const std::string& json) {
    const std::lock_guard lock(mutex_);
    if (monitor_.explain) monitor_.explain(json);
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
