#include "io/errors.h"

#include <cpl_vsi.h>
#include <cpl_vsi_error.h>

#include <algorithm>

#include "base/task.h"

namespace k2r {

std::string one_line(std::string text) {
    std::ranges::replace_if(
        text, [](char letter) { return letter == '\n' || letter == '\r'; }, ' ');
    text.erase(text.find_last_not_of(' ') + 1);
    return text;
}

void throw_gdal_error(const std::string& what) {
    if (CPLGetLastErrorNo() == CPLE_UserInterrupt) throw Cancelled();
    // GDAL may have wrapped the error of a cancelled callback in one of its own.
    const std::string cause = CPLGetLastErrorMsg();
    check_cancelled();
    throw Error(one_line(cause.empty() ? what : what + ": " + cause));
}

void throw_unopened(const std::string& kind, const std::string& path) {
    const std::string what = "cannot open the " + kind + " " + path, cause = CPLGetLastErrorMsg();
    check_cancelled();
    if (!VSIIsLocal(path.c_str())) {
        // GDAL remembers only that a request failed, so this asks again to learn why.
        const Quiet quiet;
        VSICurlPartialClearCache(path.c_str());
        VSIErrorReset();
        if (VSILFILE* file = VSIFOpenExL(path.c_str(), "rb", TRUE)) {
            VSIFCloseL(file);
        } else if (VSIGetLastErrorNo() != VSIE_None) {
            throw Error(one_line(what + ": " + VSIGetLastErrorMsg()));
        }
    }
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

}  // namespace k2r
