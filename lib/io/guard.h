// The boundary at which exceptions become GDAL errors.
#pragma once

#include <cpl_error.h>
#include <cpl_progress.h>

#include <functional>
#include <new>

#include "k2r/error.h"

namespace k2r {

// Runs work(), and reports any exception with CPLError.
template <class Work>
CPLErr guarded(Work&& work) noexcept {
    try {
        work();
        return CE_None;
    } catch (const Cancelled&) {
        CPLError(CE_Failure, CPLE_UserInterrupt, "User terminated");
    } catch (const std::bad_alloc&) {
        CPLError(CE_Failure, CPLE_OutOfMemory, "K2R: out of memory");
    } catch (const std::exception& error) {
        CPLError(CE_Failure, CPLE_AppDefined, "%s", error.what());
    } catch (...) {
        CPLError(CE_Failure, CPLE_AppDefined, "K2R: unknown failure");
    }
    return CE_Failure;
}

// A share of the work, reported to a GDAL progress function, which may be null.
struct Progress {
    GDALProgressFunc function = nullptr;
    void* data = nullptr;
    double from = 0, to = 1;

    Progress part(double begin, double end) const { return {function, data, at(begin), at(end)}; }
    double at(double share) const { return share >= 1 ? to : from + share * (to - from); }
    bool operator()(double share) const {
        return function == nullptr || function(at(share), "", data) != 0;
    }

    // Throws Cancelled if asked to stop.
    void report(double share) const {
        if (!(*this)(share)) throw Cancelled();
    }

    // A GDALProgressFunc whose data is a Progress.
    static int CPL_STDCALL forward(double share, const char* /*message*/, void* self) {
        return (*static_cast<const Progress*>(self))(share);
    }
};

}  // namespace k2r
