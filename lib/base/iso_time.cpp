#include "base/iso_time.h"

#include <algorithm>
#include <chrono>
#include <cstdio>

namespace k2r {
namespace {

class Scanner {
  public:
    explicit Scanner(std::string_view text) : rest_(text) {}

    bool done() const { return rest_.empty(); }
    bool at_digit() const { return !done() && rest_[0] >= '0' && rest_[0] <= '9'; }

    bool skip(std::string_view word) {
        if (!rest_.starts_with(word)) return false;
        rest_.remove_prefix(word.size());
        return true;
    }

    // Exactly `digits` digits with a value of at most `limit`, or -1.
    int number(int digits, int limit) {
        int value = 0;
        for (; digits > 0 && at_digit(); --digits, rest_.remove_prefix(1)) {
            value = value * 10 + (rest_[0] - '0');
        }
        return digits == 0 && value <= limit ? value : -1;
    }

    // Hours, then minutes and seconds if they follow, in milliseconds.
    std::optional<Time> clock() {
        Time total = 0;
        for (const Time unit : {3'600'000, 60'000, 1000}) {
            if (unit != 3'600'000 && !skip(":") && !at_digit()) return total;
            const int value = number(2, unit == 3'600'000 ? 24 : 59);
            if (value < 0) return std::nullopt;
            total += value * unit;
        }
        if (skip(".") || skip(",")) {
            if (!at_digit()) return std::nullopt;
            for (Time unit = 100; at_digit(); unit /= 10) total += number(1, 9) * unit;
        }
        return total;
    }

  private:
    std::string_view rest_;
};

}  // namespace

std::optional<Time> time_of_date(int year, int month, int day) {
    if (year < -32767 || year > 32767 || month < 1 || month > 12 || day < 1 || day > 31)
        return std::nullopt;
    const auto date = std::chrono::year(year) / month / day;
    if (!date.ok()) return std::nullopt;
    return std::chrono::sys_days(date).time_since_epoch().count() * ms_per_day;
}

std::optional<ParsedTime> parse_time(std::string_view text) {
    Scanner in(text);
    const int year = in.number(4, 9999);
    const bool dashes = in.skip("-");
    const int month = in.number(2, 12);
    if (year < 0 || dashes != in.skip("-")) return std::nullopt;
    const std::optional<Time> date = time_of_date(year, month, in.number(2, 31));
    if (!date) return std::nullopt;

    const bool has_clock = in.skip("T") || in.skip("t") || in.skip(" ");
    const std::optional<Time> clock = has_clock ? in.clock() : 0;
    in.skip(" ");
    const int sign = in.skip("+") ? 1 : in.skip("-") ? -1 : 0;
    const std::optional<Time> zone = sign != 0 ? in.clock() : 0;
    if (sign == 0 && !in.skip("Z") && !in.skip("z")) in.skip("UTC");
    if (!clock || *clock > ms_per_day || !zone || !in.done()) return std::nullopt;
    return ParsedTime{*date + *clock - sign * *zone, !has_clock};
}

std::string format_time(Time time) {
    using namespace std::chrono;
    constexpr Time limit = 11'000'000 * ms_per_day;  // within the years that chrono can hold
    const sys_time<milliseconds> instant{milliseconds(std::clamp(time, -limit, limit))};
    const auto midnight = floor<days>(instant);
    const year_month_day date(midnight);
    const auto ms = static_cast<int>((instant - midnight).count());
    char text[64];
    int size = std::snprintf(text, sizeof text, "%04d-%02u-%02uT%02d:%02d:%02d", int{date.year()},
                             unsigned{date.month()}, unsigned{date.day()}, ms / 3'600'000,
                             ms / 60'000 % 60, ms / 1000 % 60);
    if (ms % 1000 != 0) size += std::snprintf(text + size, sizeof text - size, ".%03d", ms % 1000);
    return std::string(text, size) + "Z";
}

}  // namespace k2r
