// Times as the CF conventions for netCDF give them: a number of units since a date in a calendar.
#pragma once

#include "base/iso_time.h"

namespace k2r {

// `units` is such as "hours since 1900-01-01 00:00:0.0"; `calendar` may be empty. A date in a
// model calendar becomes the Gregorian date of the same name; a day that the Gregorian month lacks
// becomes one of that month's last milliseconds.
std::optional<Time> cf_time(double value, std::string_view units, std::string_view calendar);

}  // namespace k2r
