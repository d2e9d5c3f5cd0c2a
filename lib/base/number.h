// A number held as the sum of two doubles (Dekker, "A Floating-Point Technique for Extending the
// Available Precision"). Its 106 bits hold every cell value exactly, 64-bit integers included, and
// keep the rounding errors of a long sum. Its range is that of a double.
#pragma once

#include <cmath>
#include <compare>
#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

namespace k2r {

class Number {
  public:
    constexpr Number() = default;
    constexpr Number(double value) : high_(value) {}

    template <std::integral Integer>
    Number(Integer value) : high_(static_cast<double>(value)) {
        if constexpr (sizeof value == 8) {
            const Integer lower_half = value & Integer{UINT32_MAX};
            *this = sum(static_cast<double>(value - lower_half), static_cast<double>(lower_half));
        }
    }

    // Rounded to the nearest.
    double to_double() const { return high_; }
    // Nothing unless the number is whole and the type holds it.
    std::optional<int64_t> to_int64() const;
    std::optional<uint64_t> to_uint64() const;

    bool is_nan() const { return std::isnan(high_); }
    bool is_finite() const { return std::isfinite(high_); }
    bool is_whole() const {
        return is_finite() && high_ == std::floor(high_) && low_ == std::floor(low_);
    }

    // NOLINTNEXTLINE(modernize-use-nullptr): it mistakes the 0 of the generated comparison
    friend std::partial_ordering operator<=>(const Number&, const Number&) = default;

    Number operator-() const { return {-high_, -low_}; }

    friend Number operator+(Number a, Number b) {
        const Number upper = sum(a.high_, b.high_);
        return sum(upper.high_, upper.low_ + (a.low_ + b.low_));
    }

    friend Number operator-(Number a, Number b) { return a + -b; }
    Number& operator+=(Number other) { return *this = *this + other; }

    friend Number operator*(Number a, Number b) {
        const double product = a.high_ * b.high_;
        if (!std::isfinite(product) || product == 0) return product;
        return sum(product,
                   std::fma(a.high_, b.high_, -product) + (a.high_ * b.low_ + a.low_ * b.high_));
    }

    friend Number operator/(Number a, Number b) {
        const double quotient = a.high_ / b.high_;
        if (!std::isfinite(quotient) || quotient == 0) return quotient;
        return sum(quotient, (a - b * quotient).high_ / b.high_);
    }

    // Exact, unless it overflows.
    static Number sum(double a, double b) {
        const double rounded = a + b;
        if (!std::isfinite(rounded)) return rounded;
        return {rounded, rounding_error(a, b, rounded)};
    }

    // What `rounded`, which is a + b, lacks of the true sum.
    static double rounding_error(double a, double b, double rounded) {
        const double b_taken = rounded - a;
        return (a - (rounded - b_taken)) + (b - b_taken);
    }

  private:
    constexpr Number(double high, double low) : high_(high), low_(low) {}

    // high_ is the double nearest to the number, so pairs compare as their numbers do.
    double high_ = 0, low_ = 0;
};

// Stands for null in a result.
constexpr Number no_value = std::numeric_limits<double>::quiet_NaN();

// Adds up doubles as a Number would, at less than half the cost.
class CompensatedSum {
  public:
    void add(double term) {
        const double rounded = sum_ + term;
        error_ += Number::rounding_error(sum_, term, rounded);
        sum_ = rounded;
    }

    Number value() const { return std::isfinite(sum_) ? Number::sum(sum_, error_) : sum_; }

  private:
    double sum_ = 0, error_ = 0;
};

// Nothing unless all of `text` is a decimal number or an infinity. A number beyond the range of a
// double becomes one just above the largest, or the smallest that is not zero.
std::optional<Number> parse_decimal(std::string_view text);

// None of these depends on the locale.

// With 15 digits, which hide the noise of rounding, for messages and labels.
std::string format_number(double number);
// With the fewest digits that read back as the same double. Large and small numbers get an
// exponent.
std::string format_exact(double number);
void append_exact(std::string& out, double number);
// A whole number of up to 64 bits with all its digits, and any other as format_exact() does.
std::string format_value(Number value);

}  // namespace k2r
