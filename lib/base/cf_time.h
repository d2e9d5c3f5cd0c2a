// Times as the CF conventions for netCDF give them: a number of units since a date in a calendar.
#pragma once

#include "base/time_units.h"

namespace k2r {

// A date in its own calendar, and the milliseconds since its midnight.
struct Moment {
    Date date;
    int64_t clock = 0;
};

class TimeAxis {
  public:
    // `units` is such as "hours since 1900-01-01 00:00:0.0" or "day as %Y%m%d.%f". `calendar` may
    // be empty, and `defined` is one that the file defines in its place.
    static std::optional<TimeAxis> parse(std::string_view units, std::string_view calendar,
                                         std::optional<Calendar> defined = {});

    // Call it with all the axis's values, before time().
    void make_room_for(std::span<const double> values);

    std::optional<Moment> moment(double value) const;
    // A date in a model calendar becomes the Gregorian date of the same name. A day that the
    // Gregorian month lacks is squeezed into that month's end.
    std::optional<Time> time(Moment moment) const;
    // The value on this axis of one on another, if there is such a value.
    std::optional<double> convert(double value, const TimeAxis& from) const;

  private:
    // How the axis counts leap seconds.
    enum class Scale { Plain, Utc, Tai };

    explicit TimeAxis(const Calendar& calendar) : calendar_(calendar) {}

    std::optional<Moment> written_moment(double value) const;
    bool is_extra_day(Date date) const;
    // In milliseconds, by the calendar's count of days.
    int64_t count(Date date) const { return calendar_.day_number(date) * ms_per_day; }

    Calendar calendar_;
    Scale scale_ = Scale::Plain;
    std::optional<RelativeUnits> relative_;
    int written_parts_ = 0;  // otherwise: how many of year, month and day a value's digits give
    bool has_clock_on_extra_days_ = false;
};

}  // namespace k2r
