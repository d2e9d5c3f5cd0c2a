#include "base/calendar.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>

namespace k2r {
namespace {

// The first day of the Gregorian calendar.
constexpr Date reform{1582, 10, 15};
constexpr int64_t julian_days_to_1970 = 719'530;
constexpr int longest_month = 100;

}  // namespace

Date date_of(Time time) {
    const std::chrono::year_month_day date(
        std::chrono::sys_days(std::chrono::days(floor_divide(time, ms_per_day))));
    return {int{date.year()}, static_cast<int>(unsigned{date.month()}),
            static_cast<int>(unsigned{date.day()})};
}

std::optional<Time> time_of_name(Date date) {
    if (const auto midnight = time_of_date(date.year, date.month, date.day)) return midnight;
    const auto next_month = time_of_date(date.year + date.month / 12, date.month % 12 + 1, 1);
    if (!next_month) return std::nullopt;
    // Only a calendar that a file defines has days beyond the 30th to put there.
    return *next_month - (date.day <= 30 ? 31 - date.day : 2 + longest_month + 1 - date.day);
}

std::optional<Calendar> Calendar::named(std::string_view name) {
    const auto is = [&](std::initializer_list<std::string_view> names) {
        return std::ranges::find(names, name) != names.end();
    };
    Calendar calendar;
    if (is({"noleap", "no_leap", "365_day", "365_days", "365"})) return calendar;
    if (is({"all_leap", "366_day", "366_days", "366"})) {
        calendar.months_[1] = 29;
        return calendar;
    }
    if (is({"360_day", "360_days", "360"})) {
        calendar.months_.fill(30);
        return calendar;
    }
    calendar.leap_year_ = 0;
    calendar.kind_ = is({"", "standard", "gregorian"})           ? Kind::Mixed
                     : is({"proleptic_gregorian", "utc", "tai"}) ? Kind::Gregorian
                                                                 : Kind::Julian;
    if (calendar.kind_ == Kind::Julian && name != "julian") return std::nullopt;
    return calendar;
}

std::optional<Calendar> Calendar::of_months(std::span<const double> lengths,
                                            std::optional<double> leap_year, double leap_month) {
    const auto is_length = [](double days) { return days >= 1 && days < longest_month; };
    if (lengths.size() != 12 || !std::ranges::all_of(lengths, is_length) ||
        !(leap_month >= 1 && leap_month <= 12) || !(std::abs(leap_year.value_or(0)) < 1e9))
        return std::nullopt;
    Calendar calendar;
    std::ranges::transform(lengths, calendar.months_.begin(),
                           [](double days) { return static_cast<int>(days); });
    if (leap_year) calendar.leap_year_ = static_cast<int>(*leap_year);
    calendar.leap_month_ = static_cast<int>(leap_month);
    return calendar;
}

int Calendar::month_length(int year, int month) const {
    const bool is_gregorian =
        kind_ == Kind::Gregorian || (kind_ == Kind::Mixed && year > reform.year);
    const bool is_leap = leap_year_ && (year - *leap_year_) % 4 == 0 &&
                         (!is_gregorian || year % 100 != 0 || year % 400 == 0);
    return months_[month - 1] + (is_leap && month == leap_month_);
}

int64_t Calendar::count_days(Date date) const {
    int64_t days =
        int64_t{date.year} * std::accumulate(months_.begin(), months_.end(), 0) + date.day - 1;
    if (leap_year_)
        days += floor_divide(date.year - *leap_year_ + 3, 4) - floor_divide(3 - *leap_year_, 4);
    for (int month = 1; month < date.month; ++month) days += month_length(date.year, month);
    return days;
}

Date Calendar::counted_date(int64_t days) const {
    Date date{static_cast<int>(4 * floor_divide(days, count_days({4, 1, 1}))), 1, 1};
    while (count_days({date.year + 1, 1, 1}) <= days) ++date.year;
    for (days -= count_days(date); days >= month_length(date.year, date.month); ++date.month)
        days -= month_length(date.year, date.month);
    date.day += static_cast<int>(days);
    return date;
}

int64_t Calendar::day_number(Date date) const {
    if (kind_ == Kind::Gregorian || (kind_ == Kind::Mixed && date >= reform)) {
        const std::chrono::sys_days first(std::chrono::year(date.year) / date.month / 1);
        return first.time_since_epoch().count() + date.day - 1;
    }
    return count_days(date) - (is_model() ? 0 : julian_days_to_1970);
}

Date Calendar::date(int64_t day_number) const {
    if (kind_ == Kind::Gregorian ||
        (kind_ == Kind::Mixed && day_number >= this->day_number(reform)))
        return date_of(day_number * ms_per_day);
    return counted_date(day_number + (is_model() ? 0 : julian_days_to_1970));
}

}  // namespace k2r
