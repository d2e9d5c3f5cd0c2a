#include "base/cf_time.h"

#include <array>
#include <cctype>
#include <cmath>
#include <cstdio>
#include <numeric>

namespace k2r {
namespace {

struct Date {
    int year, month, day;
};

using Months = std::array<int, 12>;

std::string lower(std::string_view text) {
    std::string result;
    for (const unsigned char letter : text) result += static_cast<char>(std::tolower(letter));
    return result;
}

// In milliseconds; 0 if the unit is unknown.
double length_of(const std::string& unit) {
    if (unit.starts_with("nanosec") || unit == "ns") return 1e-6;
    if (unit.starts_with("microsec") || unit == "us") return 1e-3;
    if (unit.starts_with("millisec") || unit == "ms") return 1;
    if (unit.starts_with("sec") || unit == "s") return 1e3;
    if (unit.starts_with("min")) return 6e4;
    if (unit.starts_with("hour") || unit.starts_with("hr") || unit == "h") return 3.6e6;
    if (unit.starts_with("day") || unit == "d") return 8.64e7;
    return unit.starts_with("week") ? 7 * 8.64e7 : 0;
}

// What follows the date, such as " 0:00:0.0 -6:00", as milliseconds after midnight UTC.
double clock_of(const char* text) {
    const auto read = [&text] {
        double total = 0;
        for (double unit = 3.6e6; std::isdigit(static_cast<unsigned char>(*text)) != 0;
             unit /= 60) {
            const char* start = text;
            double part = 0;
            for (; std::isdigit(static_cast<unsigned char>(*text)) != 0; ++text)
                part = part * 10 + (*text - '0');
            if (text - start == 4) part = std::floor(part / 100) + std::fmod(part, 100) / 60;
            if (*text == '.') {
                for (double place = 0.1; std::isdigit(static_cast<unsigned char>(*++text)) != 0;
                     place /= 10) {
                    part += (*text - '0') * place;
                }
            }
            total += part * unit;
            if (*text == ':') ++text;
        }
        return total;
    };
    while (*text == ' ' || *text == 't') ++text;
    const double clock = read();
    while (*text == ' ') ++text;
    const int sign = *text == '+' ? 1 : *text == '-' ? -1 : 0;
    text += sign != 0;
    return clock - sign * read();
}

int64_t floor_divide(int64_t a, int64_t b) {
    return a / b - (a % b < 0);
}

Time time_of_julian(Date date) {
    const int64_t year = date.year - (date.month <= 2), month = (date.month + 9) % 12;
    return (floor_divide(1461 * year, 4) + (153 * month + 2) / 5 + date.day - 719'471) * ms_per_day;
}

std::optional<Time> in_model_calendar(const Months& months, Date date, int64_t elapsed) {
    const int64_t year_length = std::accumulate(months.begin(), months.end(), 0) * ms_per_day;
    elapsed +=
        std::accumulate(months.begin(), months.begin() + date.month - 1, date.day - 1) * ms_per_day;
    const int64_t years = floor_divide(elapsed, year_length);
    elapsed -= years * year_length;
    date = {static_cast<int>(date.year + years), 1, 1};
    while (elapsed >= months[date.month - 1] * ms_per_day)
        elapsed -= months[date.month++ - 1] * ms_per_day;
    date.day += static_cast<int>(elapsed / ms_per_day);
    if (const auto midnight = time_of_date(date.year, date.month, date.day))
        return *midnight + elapsed % ms_per_day;
    const auto march = time_of_date(date.year, 3, 1);
    return march ? std::optional(*march - (31 - date.day)) : std::nullopt;
}

}  // namespace

std::optional<Time> cf_time(double value, std::string_view units, std::string_view calendar) {
    const std::string text = lower(units), kind = lower(calendar);
    char word[16];
    Date date{};
    int used = 0;
    if (std::sscanf(text.c_str(), " %15[a-z] since %5d-%2d-%2d%n", word, &date.year, &date.month,
                    &date.day, &used) != 4 ||
        date.month < 1 || date.month > 12 || date.day < 1) {
        return std::nullopt;
    }
    const std::string unit = word;
    double length = length_of(unit);
    if (const int months = unit.starts_with("month") ? 1 : unit.starts_with("year") ? 12 : 0) {
        // Producers mean calendar months, whatever the conventions say.
        if (!(std::abs(value) < 1e5)) return std::nullopt;
        const auto whole = static_cast<int64_t>(std::floor(value * months));
        const int64_t index = date.month - 1 + whole, years = floor_divide(index, 12);
        date = {static_cast<int>(date.year + years), static_cast<int>(index - 12 * years + 1),
                date.day};
        value = value * months - static_cast<double>(whole);
        length = 30 * 8.64e7;
    }
    const double span = value * length + clock_of(text.c_str() + used);
    if (length == 0 || !(std::abs(span) < 1e15)) return std::nullopt;
    const int64_t elapsed = std::llround(span);

    Months months{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    if (kind == "all_leap" || kind == "366_day") months[1] = 29;
    if (kind == "360_day") months.fill(30);
    if (months[1] != 28 || kind == "noleap" || kind == "365_day")
        return in_model_calendar(months, date, elapsed);

    const bool mixed = kind.empty() || kind == "standard" || kind == "gregorian";
    const bool before_reform = date.year * 10000 + date.month * 100 + date.day < 1582'10'15;
    if (kind == "julian" || (mixed && before_reform)) return time_of_julian(date) + elapsed;
    const auto start = time_of_date(date.year, date.month, date.day);
    if (!start || !(mixed || kind == "proleptic_gregorian")) return std::nullopt;
    return *start + elapsed;
}

}  // namespace k2r
