// The calendars of the CF conventions, as ways of counting days.
#pragma once

#include <array>
#include <compare>
#include <span>

#include "base/iso_time.h"

namespace k2r {

struct Date {
    int year = 1970, month = 1, day = 1;

    // NOLINTNEXTLINE(modernize-use-nullptr): it mistakes the 0 of the generated comparison
    friend auto operator<=>(const Date&, const Date&) = default;
};

inline int64_t floor_divide(int64_t a, int64_t b) {
    return a / b - (a % b < 0);
}

// In the proleptic Gregorian calendar. Precondition: the year has at most five digits.
Date date_of(Time time);

// When a day of any calendar starts, as the Gregorian day of the same name. A day that the
// Gregorian month lacks starts at one of that month's last milliseconds.
std::optional<Time> time_of_name(Date date);

class Calendar {
  public:
    // The name is in lower case, and empty for the standard calendar.
    static std::optional<Calendar> named(std::string_view name);
    // Every fourth year from `leap_year` has one more day in `leap_month`.
    static std::optional<Calendar> of_months(std::span<const double> lengths,
                                             std::optional<double> leap_year, double leap_month);

    // Whether its days are not those of the real world.
    bool is_model() const { return kind_ == Kind::Model; }
    int month_length(int year, int month) const;

    // Real days count from 1970-01-01 in the Gregorian calendar. Precondition: the month exists.
    int64_t day_number(Date date) const;
    Date date(int64_t day_number) const;

    bool operator==(const Calendar&) const = default;

  private:
    enum class Kind { Gregorian, Julian, Mixed, Model };

    // By the months below, from the start of the year 0.
    int64_t count_days(Date date) const;
    Date counted_date(int64_t days) const;

    Kind kind_ = Kind::Model;
    std::array<int, 12> months_{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    std::optional<int> leap_year_;
    int leap_month_ = 2;
};

}  // namespace k2r
