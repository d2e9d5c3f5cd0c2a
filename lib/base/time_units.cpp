#include "base/time_units.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace k2r {
namespace {

constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz_\u00b5\u03bc",
                           digits = "0123456789";
constexpr double day = ms_per_day;

using NamedFactor = std::pair<std::string_view, double>;

constexpr NamedFactor plain_units[] = {{"second", 1e3},
                                       {"sec", 1e3},
                                       {"s", 1e3},
                                       {"minute", 6e4},
                                       {"min", 6e4},
                                       {"hour", 3.6e6},
                                       {"hr", 3.6e6},
                                       {"h", 3.6e6},
                                       {"day", day},
                                       {"d", day},
                                       {"week", 7 * day},
                                       {"fortnight", 14 * day},
                                       {"common_year", 365 * day},
                                       {"leap_year", 366 * day},
                                       {"julian_year", 365.25 * day},
                                       {"gregorian_year", 365.2425 * day},
                                       {"tropical_year", 365.242198781 * day}};
constexpr NamedFactor prefixes[] = {
    {"", 1},         {"pico", 1e-12},  {"nano", 1e-9},   {"n", 1e-9},     {"micro", 1e-6},
    {"u", 1e-6},     {"\u00b5", 1e-6}, {"\u03bc", 1e-6}, {"milli", 1e-3}, {"m", 1e-3},
    {"centi", 1e-2}, {"c", 1e-2},      {"deci", 0.1},    {"deca", 10},    {"deka", 10},
    {"hecto", 100},  {"kilo", 1e3},    {"k", 1e3},       {"mega", 1e6}};

bool set_unit(std::string_view word, RelativeUnits& units) {
    const auto is = [](std::string_view given, std::string_view name) {
        return given == name || (name.size() > 1 && given.ends_with('s') &&
                                 given.substr(0, given.size() - 1) == name);
    };
    // Producers mean calendar months, whatever the conventions say.
    units.months = is(word, "month") || is(word, "mon") || is(word, "calendar_month") ? 1
                   : is(word, "year") || is(word, "yr") || is(word, "calendar_year")  ? 12
                                                                                      : 0;
    if (units.months > 0) return true;
    for (const auto& [prefix, factor] : prefixes) {
        for (const auto& [name, length] : plain_units) {
            if (!word.starts_with(prefix) || !is(word.substr(prefix.size()), name)) continue;
            units.milliseconds = factor * length;
            return true;
        }
    }
    return false;
}

class UnitsReader {
  public:
    explicit UnitsReader(std::string_view text) : rest_(text) {}

    bool done() const { return rest_.empty(); }
    bool at_digit() const { return !done() && digits.find(rest_[0]) != std::string_view::npos; }

    bool skip(std::string_view word) {
        if (!rest_.starts_with(word)) return false;
        rest_.remove_prefix(word.size());
        return true;
    }

    std::string_view take_any(std::string_view allowed) {
        const std::string_view taken = rest_.substr(0, rest_.find_first_not_of(allowed));
        rest_.remove_prefix(taken.size());
        return taken;
    }
    void skip_any(std::string_view allowed) { take_any(allowed); }

    double decimal(std::chars_format format = std::chars_format::general) {
        double value = NAN;
        rest_.remove_prefix(
            std::from_chars(rest_.data(), rest_.data() + rest_.size(), value, format).ptr -
            rest_.data());
        return value;
    }

    // The day, or the month too, may be left out, and so may the dashes.
    std::optional<Date> date() {
        const int sign = skip("-") ? -1 : 1;
        skip("+");
        const std::string_view first = take_any(digits);
        if (first.empty() || first.size() > 8) return std::nullopt;
        Date date{whole(first), 1, 1};
        if (first.size() == 8 || first.size() == 6) {
            date = {whole(first.substr(0, 4)), whole(first.substr(4, 2)),
                    first.size() == 8 ? whole(first.substr(6)) : 1};
        } else if (skip("-") || skip("/")) {
            date.month = whole(take_any(digits));
            if (skip("-") || skip("/")) date.day = whole(take_any(digits));
        }
        constexpr int last_year = 30'000;
        if (date.year > last_year || date.month < 1 || date.month > 12 || date.day < 1)
            return std::nullopt;
        date.year *= sign;
        return date;
    }

    // In milliseconds. The seconds, or the minutes too, may be left out, and so may the colons.
    std::optional<double> clock() {
        const std::string_view first = take_any(digits);
        if (first.size() > 6) return std::nullopt;
        std::array<double, 3> parts{};
        size_t count = (first.size() + 1) / 2;
        for (size_t i = 0, rest = whole(first); i < count; ++i, rest /= 100)
            parts[count - 1 - i] = static_cast<double>(rest % 100);
        while (count < parts.size() && skip(":")) parts[count++] = whole(take_any(digits));
        if (rest_.starts_with('.')) {
            const double fraction = decimal(std::chars_format::fixed);
            parts[count - 1] += std::isnan(fraction) && skip(".") ? 0 : fraction;
        }
        if (parts[0] > 24 || parts[1] >= 60 || parts[2] >= 61 || std::ranges::min(parts) < 0)
            return std::nullopt;
        return parts[0] * 3.6e6 + parts[1] * 6e4 + parts[2] * 1e3;
    }

  private:
    // -1 if it is not one.
    static int whole(std::string_view text) {
        int value = -1;
        std::from_chars(text.data(), text.data() + text.size(), value);
        return value;
    }

    std::string_view rest_;
};

}  // namespace

std::optional<RelativeUnits> parse_relative_units(std::string_view text) {
    UnitsReader in(text);
    RelativeUnits units;
    in.skip_any(" ");
    const double factor = in.at_digit() ? in.decimal() : 1;
    in.skip_any(" *");
    if (!set_unit(in.take_any(letters), units)) return std::nullopt;
    units.milliseconds *= factor;
    units.months *= factor;
    in.skip_any(" ");
    const std::string_view word = in.skip("@") ? "since" : in.take_any(letters);
    if (word != "since" && word != "after" && word != "from" && word != "ref") return std::nullopt;
    in.skip_any(" ");
    const std::optional<Date> date = in.date();
    in.skip_any(" t_");
    const std::optional<double> clock = in.at_digit() ? in.clock() : 0;
    in.skip_any(" ");
    if (!in.skip("z") && !in.skip("utc") && !in.skip("gmt")) in.skip("ut");
    in.skip_any(" ");
    const double sign = in.skip("-") ? -1 : 1;
    in.skip("+");
    const std::optional<double> zone = in.at_digit() ? in.clock() : 0;
    in.skip_any(" ");
    if (!in.skip("z")) in.skip("utc");
    in.skip_any(" ");
    if (!date || !clock || !zone || !in.done() || !(factor > 0)) return std::nullopt;
    units.date = *date;
    units.clock = *clock - sign * *zone;
    return units;
}

}  // namespace k2r
