// The flags that gdal_k2join and gdal_k2query have in common.
#pragma once

#include "query/over_time.h"
#include "query/ranking.h"
#include "raster/raster_input.h"
#include "utils/arguments.h"
#include "vector/destination.h"

namespace k2r {

struct RangeOptions {
    std::optional<ValueRange> range;
    Match match = Match::Any;
    uint64_t rank_count = 0;  // of -top or -bottom
    End end = End::Highest;

    void add_to(Flags& flags, const std::string& ranked);
};

struct SelectedBand : InputBand {
    int number = 0;  // from 1; 0 for a reduction over time
};

struct BandOptions {
    std::vector<int64_t> numbers;
    std::optional<std::pair<Time, Time>> interval;
    std::optional<Reduction> reduction;
    bool raw = false;

    void add_to(Flags& flags);

    // After any reduction. Throws Error that says what the raster has instead.
    std::vector<SelectedBand> select(const RasterInput& raster) const;
};

void add_output_flags(Flags& flags, OutputOptions& options);

// Whether a band's values are whole numbers that a 64-bit field holds.
bool has_integer_values(const Band& band);

// `counters` are further names and numbers, which come first.
std::string explanation(std::vector<std::pair<const char*, double>> counters,
                        const TreeCounters& tree, const BlockCache& cache);

// Throws Error that names `flag`.
ParsedTime parse_time_value(const std::string& text, const std::string& flag);

}  // namespace k2r
