// The K2R utilities as functions, and a raster that joins geometries in memory. `options` holds the
// flags of the command line, one word per element, as GDAL's own utility functions take them. Every
// function throws k2r::Error.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "k2r/error.h"

namespace k2r {

using Options = std::vector<std::string>;

// How a run reports to its caller. Any member may be empty. Calls never overlap, but they may
// come from a worker thread.
struct Monitor {
    // Takes the share done, from 0 to 1. Returning false ends the run with k2r::Cancelled. A long
    // step repeats the last share about ten times a second.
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

// A raster that stays open, with its cache, between joins. Copies share it, and any number of
// threads may join at once.
class K2R_EXPORT Raster {
  public:
    // One end of a range of values. A whole number keeps all of its 64 bits.
    class Bound {
      public:
        // No bound.
        Bound() = default;

        template <class T, class = typename std::enable_if<std::is_arithmetic<T>::value>::type>
        Bound(T value, bool inclusive = true) : is_set_(true), inclusive_(inclusive) {
            set(value, std::is_integral<T>());
        }

      private:
        friend class Raster;

        void set(double value, std::false_type) { high_ = value; }

        template <class T>
        void set(T value, std::true_type) {
            low_ = static_cast<double>(value % 4096);
            high_ = static_cast<double>(value - value % 4096);
        }

        double high_ = 0, low_ = 0;  // the bound is their sum
        bool is_set_ = false, inclusive_ = true;
    };

    enum class Pixels { Fractional, Center, AllTouched };

    // Each member means what the flag of gdal_k2join beside it does.
    struct Request {
        std::vector<std::string> statistics;  // -stats
        std::string crs;                      // -s_srs; if empty, the raster's own
        std::vector<int> bands;               // -b
        Bound low, high;                      // -ge or -gt, and -le or -lt
        bool match_all = false;               // -match all
        std::size_t top = 0, bottom = 0;      // -top, -bottom
        Pixels pixels = Pixels::Fractional;   // -pixels
        const Raster* weights = nullptr;      // -weights
        bool row_per_band = false;            // -long
        bool raw = false;                     // -raw
        int threads = 0;                      // -num_threads; 0 is every core
    };

    struct Column {
        enum class Type { Real, Integer, Instant, Text };

        std::string name;
        Type type = Type::Real;
        // For a Real column, with NaN for null.
        std::vector<double> reals;
        // For the others. An instant is in milliseconds since 1970, in UTC.
        std::vector<std::int64_t> integers;
        std::vector<bool> is_null;
        // The integers of a Text column are places in this.
        std::vector<std::string> texts = {};
    };

    struct Result {
        // For each row, the position of its geometry.
        std::vector<std::size_t> geometries;
        // The fields that gdal_k2join would add, in its order.
        std::vector<Column> columns;
    };

    // Opens any GDAL raster.
    explicit Raster(const std::string& path, const Monitor& monitor = {});

    // Each string is the bytes of one geometry in WKB, or empty for none.
    Result join(const std::vector<std::string>& geometries, const Request& request,
                const Monitor& monitor = {}) const;

  private:
    struct State;
    std::shared_ptr<State> state_;
};

}  // namespace k2r
