// Which bands of a raster a request is about, and how their values are read.
#pragma once

#include "query/over_time.h"
#include "raster/band_choice.h"
#include "raster/raster_input.h"

namespace k2r {

struct SelectedBand : InputBand {
    int number = 0;  // from 1, among the results of a reduction if there are several, and else 0
};

enum class Period : uint8_t { Day, Month, Year, MonthOfYear };

// Both ends are included.
struct TimeInterval {
    Time first = 0, last = 0;
    // Where an end is a day that only a model's calendar has, such as 30 February.
    std::optional<Date> first_day, last_day;

    bool contains(const BandLabel& label) const {
        return label.time >= first && label.time <= last &&
               (!first_day || label.date() >= *first_day) &&
               (!last_day || label.date() <= *last_day);
    }
};

struct BandSelection {
    BandChoice choice;
    std::vector<int64_t> numbers;  // from 1; if empty, all but alpha bands
    std::optional<TimeInterval> interval;
    std::optional<Reduction> reduction;
    std::optional<Period> period;  // within which to reduce
    ValueRange counted;            // by Reduction::Count
    bool raw = false;

    // These take the user's words, and throw Error. An end that is a date includes its whole day.
    void set_interval(const std::string& from, const std::string& to);
    void set_reduction(const std::string& name);
    void set_period(const std::string& name);
    // Call it once the rest is set. A count takes the range for itself. Throws Error.
    void settle(std::optional<ValueRange>& range);

    // After any reduction. Throws Error that says what the raster has instead.
    std::vector<SelectedBand> select(const RasterInput& raster) const;
};

// Whether the values of all bands are whole numbers that a 64-bit field holds.
bool have_integer_values(std::span<const SelectedBand> bands);

// Throws Error that names `flag`.
ParsedTime parse_time_value(const std::string& text, const std::string& flag);

}  // namespace k2r
