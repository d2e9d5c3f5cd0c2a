#include "base/cf_time.h"

#include <algorithm>
#include <cctype>
#include <cmath>

namespace k2r {
namespace {

constexpr int most_years = 32'000;

std::string lower_case(std::string_view text) {
    std::string result;
    for (const unsigned char letter : text) result += static_cast<char>(std::tolower(letter));
    result.erase(result.find_last_not_of(' ') + 1);
    return result;
}

// In milliseconds, at a time in UTC.
int64_t tai_ahead(Time time) {
    // The months that a leap second came before.
    constexpr int months[] = {197207, 197301, 197401, 197501, 197601, 197701, 197801,
                              197901, 198001, 198107, 198207, 198307, 198507, 198801,
                              199001, 199101, 199207, 199307, 199407, 199601, 199707,
                              199901, 200601, 200901, 201207, 201507, 201701};
    return 1000 * (10 + std::ranges::count_if(months, [&](int month) {
                       return time >= time_of_date(month / 100, month % 100, 1);
                   }));
}

}  // namespace

std::optional<TimeAxis> TimeAxis::parse(std::string_view units, std::string_view calendar,
                                        std::optional<Calendar> defined) {
    const std::string text = lower_case(units), name = lower_case(calendar);
    if (!defined) defined = Calendar::named(name);
    if (!defined) return std::nullopt;
    TimeAxis axis(*defined);
    axis.scale_ = name == "utc" ? Scale::Utc : name == "tai" ? Scale::Tai : Scale::Plain;
    axis.written_parts_ = text == "day as %y%m%d.%f"   ? 3
                          : text == "month as %y%m.%f" ? 2
                          : text == "year as %y.%f"    ? 1
                                                       : 0;
    if (axis.written_parts_ > 0) return axis;
    axis.relative_ = parse_relative_units(text);
    if (!axis.relative_) return std::nullopt;
    const Date& start = axis.relative_->date;
    if (start.day > defined->month_length(start.year, start.month)) return std::nullopt;
    return axis;
}

std::optional<Moment> TimeAxis::written_moment(double value) const {
    if (!(value >= 0 && value < 1e4 * std::pow(100, written_parts_ - 1))) return std::nullopt;
    const int whole = static_cast<int>(value);
    const Date date = written_parts_ == 3   ? Date{whole / 10000, whole / 100 % 100, whole % 100}
                      : written_parts_ == 2 ? Date{whole / 100, whole % 100, 1}
                                            : Date{whole, 1, 1};
    if (date.month < 1 || date.month > 12 || date.day < 1 ||
        date.day > calendar_.month_length(date.year, date.month))
        return std::nullopt;
    const int64_t length = written_parts_ == 3 ? ms_per_day
                           : written_parts_ == 2
                               ? calendar_.month_length(date.year, date.month) * ms_per_day
                               : count({date.year + 1, 1, 1}) - count(date);
    // So many digits leave a double only about a millisecond.
    const int64_t elapsed =
        1000 * std::llround((value - whole) * static_cast<double>(length) / 1000);
    return Moment{calendar_.date(calendar_.day_number(date) + elapsed / ms_per_day),
                  elapsed % ms_per_day};
}

std::optional<Moment> TimeAxis::moment(double value) const {
    if (!relative_) return written_moment(value);
    Date start = relative_->date;
    double span = value * relative_->milliseconds;
    if (relative_->months > 0) {
        const double months = value * relative_->months;
        if (!(std::abs(start.year + months / 12) < most_years)) return std::nullopt;
        const int64_t index = start.month - 1 + static_cast<int64_t>(std::floor(months));
        const int64_t years = floor_divide(index, 12);
        start.year += static_cast<int>(years);
        start.month = static_cast<int>(index - 12 * years + 1);
        start.day = std::min(start.day, calendar_.month_length(start.year, start.month));
        span = (months - std::floor(months)) * 30 * ms_per_day;
    }
    if (!(std::abs(span) < 4e15)) return std::nullopt;
    int64_t at = count(start) + std::llround(span + relative_->clock);
    if (scale_ == Scale::Utc) at += tai_ahead(count(start));
    if (scale_ != Scale::Plain) at -= tai_ahead(at - tai_ahead(at));
    if (at < count({-most_years, 1, 1}) || at > count({most_years, 1, 1})) return std::nullopt;
    const int64_t day_number = floor_divide(at, ms_per_day);
    return Moment{calendar_.date(day_number), at - day_number * ms_per_day};
}

bool TimeAxis::is_extra_day(Date date) const {
    return calendar_.is_model() && !time_of_date(date.year, date.month, date.day);
}

void TimeAxis::make_room_for(std::span<const double> values) {
    has_clock_on_extra_days_ =
        calendar_.is_model() && std::ranges::any_of(values, [this](double value) {
            const std::optional<Moment> at = moment(value);
            return at && at->clock != 0 && is_extra_day(at->date);
        });
}

std::optional<Time> TimeAxis::time(Moment moment) const {
    const Date& date = moment.date;
    if (!calendar_.is_model()) return count(date) + moment.clock;
    const std::optional<Time> start = time_of_name(date);
    if (!start || !is_extra_day(date)) return start ? std::optional(*start + moment.clock) : start;
    const int last_day = calendar_.month_length(date.year, date.month);
    if (!has_clock_on_extra_days_ && moment.clock == 0 && last_day <= 30) return start;
    // Before the milliseconds that stand for whole days. Two days take less than a minute.
    constexpr int64_t squeeze = 5000, kept_for_days = 2;
    const Time month_end =
        time_of_date(date.year + date.month / 12, date.month % 12 + 1, 1).value();
    return month_end - kept_for_days - (last_day + 1 - date.day) * (ms_per_day / squeeze) +
           moment.clock / squeeze;
}

std::optional<double> TimeAxis::convert(double value, const TimeAxis& from) const {
    const bool is_alike = calendar_ == from.calendar_ && scale_ == from.scale_;
    if (is_alike && relative_ == from.relative_ && written_parts_ == from.written_parts_)
        return value;
    const std::optional<Moment> at = from.moment(value);
    if (!at || !relative_ || relative_->months > 0 || scale_ != Scale::Plain ||
        (!is_alike && (calendar_.is_model() || from.calendar_.is_model())))
        return std::nullopt;
    return (static_cast<double>(from.count(at->date) + at->clock - count(relative_->date)) -
            relative_->clock) /
           relative_->milliseconds;
}

}  // namespace k2r
