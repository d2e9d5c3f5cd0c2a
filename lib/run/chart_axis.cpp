#include "run/chart_axis.h"

#include <algorithm>
#include <cmath>

#include "base/iso_time.h"
#include "base/number.h"

namespace k2r {
namespace {

constexpr double most_ticks = 8;

double round_step(double least) {
    const double power = std::pow(10, std::floor(std::log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

std::vector<Tick> month_ticks(double low, double high) {
    const double wanted = (high - low) / (30.4 * ms_per_day) / most_ticks;
    const int step = wanted <= 6 ? (wanted <= 1   ? 1
                                    : wanted <= 3 ? 3
                                                  : 6)
                                 : 12 * static_cast<int>(round_step(std::max(wanted / 12, 1.0)));
    std::vector<Tick> ticks;
    const int first_year = std::max(std::stoi(format_time(static_cast<Time>(low))), 0);
    for (int month = 12 * first_year / step * step;; month += step) {
        const std::optional<Time> time = time_of_date(month / 12, month % 12 + 1, 1);
        if (!time || static_cast<double>(*time) > high) return ticks;
        const std::string text = format_time(*time);
        if (static_cast<double>(*time) >= low)
            ticks.push_back({static_cast<double>(*time),
                             text.substr(0, text.size() - (step < 12 ? 13 : 16)), ""});
    }
}

}  // namespace

std::vector<Tick> number_ticks(double low, double high, double least_step) {
    // Halves first, so that the widest range of doubles does not overflow.
    const double span = std::max(high / 2 - low / 2, std::abs(high) * 1e-9);
    const double step = round_step(std::max({span / 3, least_step, span > 0 ? 1e-300 : 1}));
    std::vector<Tick> ticks;
    for (double index = std::floor(low / step);
         ticks.size() < 2 || (ticks.back().at < high && ticks.size() < 20); ++index) {
        ticks.push_back({index * step, format_number(index * step + 0), ""});
    }
    return ticks;
}

std::vector<Tick> time_ticks(double low, double high) {
    constexpr double minute = 60, hour = 3600, day = 86400;
    for (const double seconds : {1.0, 5.0, 15.0, minute, 2 * minute, 5 * minute, 10 * minute,
                                 15 * minute, 30 * minute, hour, 2 * hour, 3 * hour, 6 * hour,
                                 12 * hour, day, 2 * day, 4 * day, 7 * day, 14 * day}) {
        const double step = seconds * 1000;
        if ((high - low) / step > most_ticks) continue;
        std::vector<Tick> ticks;
        std::string last_date;
        for (auto index = static_cast<int64_t>(std::ceil(low / step));
             static_cast<double>(index) * step <= high; ++index) {
            const double at = static_cast<double>(index) * step;
            const std::string text = format_time(static_cast<Time>(at)),
                              date = text.substr(0, text.find('T'));
            const std::string clock = text.substr(date.size() + 1, seconds < minute ? 8 : 5);
            ticks.push_back(seconds >= day ? Tick{at, date, ""}
                                           : Tick{at, clock, date != last_date ? date : ""});
            last_date = date;
        }
        return ticks;
    }
    return month_ticks(low, high);
}

}  // namespace k2r
