#include "io/errors.h"

#include <cpl_vsi.h>

#include <algorithm>
#include <utility>

#include "base/task.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

thread_local FailureWatch* current_watch = nullptr;

}  // namespace

std::string one_line(std::string text) {
    std::ranges::replace_if(
        text, [](char letter) { return letter == '\n' || letter == '\r'; }, ' ');
    text.erase(text.find_last_not_of(' ') + 1);
    return text;
}

std::string with_cause(const std::string& what, std::string cause) {
    // A dataset of our own may have reported the same failure of the one beneath it.
    if (cause.starts_with(what + ": ")) cause.erase(0, what.size() + 2);
    // A database's message may quote a whole statement, and has its reason at the end.
    constexpr size_t kept_at_each_end = 200;
    if (cause.size() > 3 * kept_at_each_end) {
        const auto letter_at = [&](size_t at) {
            while (at > 0 && (cause[at] & 0xc0) == 0x80) --at;
            return at;
        };
        cause = cause.substr(0, letter_at(kept_at_each_end)) + " ... " +
                cause.substr(letter_at(cause.size() - kept_at_each_end));
    }
    return one_line(cause.empty() ? what : what + ": " + cause);
}

void throw_gdal_error(const std::string& what) {
    if (CPLGetLastErrorNo() == CPLE_UserInterrupt) throw Cancelled();
    // GDAL may have wrapped the error of a cancelled callback in one of its own.
    const std::string cause = CPLGetLastErrorMsg();
    check_cancelled();
    throw Error(with_cause(what, cause));
}

void throw_unopened(const std::string& kind, const std::string& path) {
    const std::string what = "cannot open the " + kind + " " + path, cause = CPLGetLastErrorMsg();
    check_cancelled();
    if (const std::string refusal = remote_failure(path); !refusal.empty())
        throw Error(what + ": " + refusal);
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
    throw Error(with_cause(what, cause));
}

FailureWatch::FailureWatch() : outer_(std::exchange(current_watch, this)) {
    CPLErrorReset();
}

FailureWatch::~FailureWatch() {
    current_watch = outer_;
}

void FailureWatch::check(const std::string& what) const {
    if (failure_) throw Error(with_cause(what, *failure_));
    check_gdal(what);
}

void FailureWatch::note(const char* message) noexcept {
    if (current_watch == nullptr || current_watch->failure_) return;
    try {
        current_watch->failure_ = message;
    } catch (const std::bad_alloc&) {
        current_watch->failure_.emplace();
    }
}

}  // namespace k2r
