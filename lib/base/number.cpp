#include "base/number.h"

#include <algorithm>
#include <cfloat>
#include <charconv>

namespace k2r {
namespace {

// The most digits, and the greatest power of ten, that a Number holds exactly.
constexpr size_t exact_digits = 31;
constexpr int64_t exact_exponent = 45;

// The size of a number, as digits × 10^exponent, with no zero at either end of the digits.
struct Decimal {
    std::string digits;
    int64_t exponent = 0;
};

// Precondition: from_chars() takes all of `text` for a finite number.
Decimal split_decimal(std::string_view text) {
    Decimal decimal;
    const size_t end = std::min(text.find_first_of("eE"), text.size());
    if (end < text.size()) {
        const std::string_view power = text.substr(end + 1 + (text[end + 1] == '+'));
        int exponent =
            power[0] == '-' ? INT32_MIN : INT32_MAX;  // kept if there are too many digits
        std::from_chars(power.data(), power.data() + power.size(), exponent);
        decimal.exponent = exponent;
    }
    for (bool past_point = false; const char letter : text.substr(0, end)) {
        past_point |= letter == '.';
        if (letter < '0' || letter > '9') continue;
        decimal.exponent -= past_point;
        if (letter != '0' || !decimal.digits.empty()) decimal.digits += letter;
    }
    for (; decimal.digits.size() > exact_digits || decimal.digits.ends_with('0');
         ++decimal.exponent)
        decimal.digits.pop_back();
    return decimal;
}

Number value_of(const Decimal& decimal) {
    Number digits, power = 1;
    for (const char digit : decimal.digits) digits = digits * 10 + (digit - '0');
    for (int64_t i = 0; i < std::abs(decimal.exponent); ++i) power = power * 10;
    return decimal.exponent < 0 ? digits / power : digits * power;
}

}  // namespace

std::optional<uint64_t> Number::to_uint64() const {
    if (!is_whole() || *this < 0 || *this > UINT64_MAX) return std::nullopt;
    // Unsigned sums wrap, so 2^64 may stand as 0.
    return (high_ < 0x1p64 ? static_cast<uint64_t>(high_) : 0) +
           static_cast<uint64_t>(static_cast<int64_t>(low_));
}

std::optional<int64_t> Number::to_int64() const {
    if (!is_whole() || *this < INT64_MIN || *this > INT64_MAX) return std::nullopt;
    const uint64_t upper =
        high_ < 0x1p63 ? static_cast<uint64_t>(static_cast<int64_t>(high_)) : uint64_t{1} << 63;
    return static_cast<int64_t>(upper + static_cast<uint64_t>(static_cast<int64_t>(low_)));
}

std::optional<Number> parse_decimal(std::string_view text) {
    if (text.starts_with('+')) text.remove_prefix(1);
    double nearest = 0;
    const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), nearest);
    if (failure == std::errc::invalid_argument || end != text.data() + text.size() ||
        std::isnan(nearest))
        return std::nullopt;
    if (std::isinf(nearest)) return nearest;
    const Decimal decimal = split_decimal(text);
    const double sign = text[0] == '-' ? -1 : 1;
    if (failure == std::errc::result_out_of_range)
        return decimal.exponent > 0 ? Number::sum(sign * DBL_MAX, sign) : sign * DBL_TRUE_MIN;
    if (nearest == 0 || std::abs(decimal.exponent) > exact_exponent) return nearest;
    const Number precise = Number::sum(nearest, (value_of(decimal) * sign - nearest).to_double());
    return precise.to_double() == nearest ? precise : nearest;
}

std::string format_number(double number) {
    char text[32];
    return {text,
            std::to_chars(text, text + sizeof text, number, std::chars_format::general, 15).ptr};
}

void append_exact(std::string& out, double number) {
    char text[32];
    const bool is_plain = number == 0 || (std::abs(number) >= 1e-4 && std::abs(number) < 1e15);
    out.append(text,
               std::to_chars(text, text + sizeof text, number,
                             is_plain ? std::chars_format::fixed : std::chars_format::scientific)
                   .ptr);
}

std::string format_exact(double number) {
    std::string text;
    append_exact(text, number);
    return text;
}

std::string format_value(Number value) {
    const std::optional<uint64_t> size = (value < 0 ? -value : value).to_uint64();
    return size ? (value < 0 ? "-" : "") + std::to_string(*size) : format_exact(value.to_double());
}

}  // namespace k2r
