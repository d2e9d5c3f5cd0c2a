// The K2R utilities as functions. `options` holds the flags of the command line, one word per
// element, as GDAL's own utility functions take them. Every function throws k2r::Error.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "k2r/error.h"

namespace k2r {

using Options = std::vector<std::string>;

// How a run reports to its caller. Any member may be empty. Calls never overlap, but they may
// come from a worker thread.
struct Monitor {
    // Takes the share done, from 0 to 1. Returning false ends the run with k2r::Cancelled.
    std::function<bool(double)> progress;
    // Takes each warning, one line at a time.
    std::function<void(const std::string&)> warning;
    // Takes the JSON counters of -explain.
    std::function<void(const std::string&)> explain;
};

// The library's version, as major.minor.patch.
K2R_EXPORT std::string version();

// Registers GDAL's drivers and, unless the plugin has done so, K2R. The functions below call it.
K2R_EXPORT void register_drivers();

// gdal_translate -of K2R <options> <source> <output>
K2R_EXPORT void convert(const std::string& source, const std::string& output,
                        const Options& options = {}, const Monitor& monitor = {});

// gdal_k2join <options> <raster> <vector> <output>
K2R_EXPORT void join(const std::string& raster, const std::string& vector,
                     const std::string& output, const Options& options = {},
                     const Monitor& monitor = {});

// gdal_k2query <options> <raster> [<output>]. Returns what the utility would print.
K2R_EXPORT std::string query(const std::string& raster, const std::string& output,
                             const Options& options = {}, const Monitor& monitor = {});

// gdal_k2append <options> <series> <rasters>...
K2R_EXPORT void append(const std::string& series, const std::vector<std::string>& rasters,
                       const Options& options = {}, const Monitor& monitor = {});

// ogr_k2index <options> <vector>. Returns what the utility would print.
K2R_EXPORT std::string index(const std::string& vector, const Options& options = {},
                             const Monitor& monitor = {});

}  // namespace k2r
