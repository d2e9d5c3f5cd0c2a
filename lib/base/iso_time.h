// Instants, and their spelling in ISO 8601.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace k2r {

// Milliseconds since 1970-01-01T00:00:00Z in the proleptic Gregorian calendar, no leap seconds.
using Time = int64_t;

constexpr Time ms_per_day = 86'400'000;

struct ParsedTime {
    Time time;
    bool date_only;
};

// Takes 2019-03-01, 2019-03-01T06:30, 20190301T063000Z, "2019-03-01 06:30:00.5 +01:00" and the
// like. Without a zone the time is UTC.
std::optional<ParsedTime> parse_time(std::string_view text);

// As 2019-03-01T06:30:00Z, with milliseconds if there are any.
std::string format_time(Time time);

// Nothing if there is no such day.
std::optional<Time> time_of_date(int year, int month, int day);

}  // namespace k2r
