// Reads the units of a time coordinate, as the CF conventions and UDUNITS spell them.
#pragma once

#include "base/calendar.h"

namespace k2r {

// A number of units since a date and a time of day.
struct RelativeUnits {
    double milliseconds = 0;  // in one unit, unless it is a number of calendar months
    double months = 0;
    Date date;
    double clock = 0;  // in milliseconds from that date's midnight in UTC

    bool operator==(const RelativeUnits&) const = default;
};

// Takes "hours since 1900-01-01 00:00:0.0 -6:00" and the like, in lower case.
std::optional<RelativeUnits> parse_relative_units(std::string_view text);

}  // namespace k2r
