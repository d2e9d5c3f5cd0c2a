// What each operator and function of an expression does to values, and to bounds on them.

#include <numbers>

#include "query/expression.h"

namespace k2r {
namespace {

constexpr double invalid_cell = std::numeric_limits<double>::quiet_NaN();

// The loops are of a fixed length and without branches, so that the compiler makes vector code of
// them.

template <auto function>
void apply_to_one(PatchValues* arguments) {
    for (double& value : arguments[0]) value = function(value);
}

template <auto function>
void apply_to_two(PatchValues* arguments) {
    PatchValues results;
    for (unsigned i = 0; i < patch_cells; ++i) {
        const double a = arguments[0][i], b = arguments[1][i], result = function(a, b);
        results[i] = std::isunordered(a, b) ? invalid_cell : result;
    }
    arguments[0] = results;
}

void apply_conditional(PatchValues* arguments) {
    PatchValues results;
    for (unsigned i = 0; i < patch_cells; ++i) {
        const double condition = arguments[0][i], then = arguments[1][i],
                     otherwise = arguments[2][i];
        const double chosen = condition != 0 ? then : otherwise;
        results[i] = std::isnan(condition) ? invalid_cell : chosen;
    }
    arguments[0] = results;
}

bool may_be_true(const Interval& a) {
    return !a.empty() && (a.low != 0 || a.high != 0);
}

Interval truth(bool may_be_false, bool may_hold) {
    return {may_be_false ? 0.0 : 1.0, may_hold ? 1.0 : 0.0, false};
}

// The library's functions may be off by a unit in the last place, and so not quite monotonic.
Interval widened(Interval a) {
    for (int i = 0; i < 4; ++i)
        a = {std::nextafter(a.low, -HUGE_VAL), std::nextafter(a.high, HUGE_VAL), a.may_be_invalid};
    return a;
}

template <auto function>
Interval at_corners(const Interval& a, const Interval& b) {
    Interval all = Interval::of(function(a.low, b.low));
    for (const double corner :
         {function(a.low, b.high), function(a.high, b.low), function(a.high, b.high)})
        all = all.hull(Interval::of(corner));
    // Zero times infinity may lie between the corners.
    const bool is_finite = std::isfinite(a.high - a.low) && std::isfinite(b.high - b.low);
    return all.may_be_invalid ? Interval{} : Interval{all.low, all.high, !is_finite};
}

// For a function that is monotonic wherever it has values, which is within one interval.
template <auto function, bool is_exact>
Interval at_ends(const Interval& a) {
    const Interval all = Interval::of(function(a.low)).hull(Interval::of(function(a.high)));
    return all.may_be_invalid ? Interval{} : is_exact || a.low == a.high ? all : widened(all);
}

Interval of_size(const Interval& a) {
    return {std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high), false};
}

// An invalid argument makes these invalid.
template <auto bound>
Interval bound_one(const Interval* arguments) {
    const Interval& a = arguments[0];
    return a.empty() ? a : bound(a).hull({HUGE_VAL, -HUGE_VAL, a.may_be_invalid});
}

template <auto bound>
Interval bound_two(const Interval* arguments) {
    const Interval &a = arguments[0], &b = arguments[1];
    if (a.empty() || b.empty()) return Interval::of(invalid_cell);
    return bound(a, b).hull({HUGE_VAL, -HUGE_VAL, a.may_be_invalid || b.may_be_invalid});
}

Interval bound_conditional(const Interval* arguments) {
    const Interval& condition = arguments[0];
    Interval all{HUGE_VAL, -HUGE_VAL, condition.may_be_invalid};
    if (may_be_true(condition)) all = all.hull(arguments[1]);
    return condition.contains(0) ? all.hull(arguments[2]) : all;
}

template <auto function, auto bound = at_ends<function, false>>
constexpr Operation unary(std::string_view name) {
    return {name, 1, apply_to_one<function>, bound_one<bound>};
}

template <auto function>
constexpr Operation exact_unary(std::string_view name) {
    return unary<function, at_ends<function, true>>(name);
}

template <auto function, auto bound = at_corners<function>>
constexpr Operation binary(std::string_view name) {
    return {name, 2, apply_to_two<function>, bound_two<bound>};
}

constexpr auto divide = [](double a, double b) { return a / b; };
constexpr auto power = [](double a, double b) { return std::pow(a, b); };
constexpr auto hyperbolic_cosine = [](double a) { return std::cosh(a); };
constexpr auto logarithm = [](double a) { return std::log(a); };

Interval bound_quotient(const Interval& a, const Interval& b) {
    return b.contains(0) ? Interval{} : at_corners<divide>(a, b);
}

Interval bound_power(const Interval& a, const Interval& b) {
    const bool is_whole =
        b.low == b.high && b.low >= 0 && b.low < 0x1p53 && b.low == std::floor(b.low);
    if (is_whole) return widened(at_corners<power>(std::fmod(b.low, 2) == 0 ? of_size(a) : a, b));
    return a.low > 0 ? widened(at_corners<power>(a, b)) : Interval{};
}

Interval bound_equal(const Interval& a, const Interval& b) {
    return truth(a.low != b.high || a.high != b.low, a.low <= b.high && b.low <= a.high);
}

Interval bound_unequal(const Interval& a, const Interval& b) {
    return {1 - bound_equal(a, b).high, 1 - bound_equal(a, b).low, false};
}

Interval bound_and(const Interval& a, const Interval& b) {
    return truth(a.contains(0) || b.contains(0), may_be_true(a) && may_be_true(b));
}

Interval bound_or(const Interval& a, const Interval& b) {
    return truth(a.contains(0) && b.contains(0), may_be_true(a) || may_be_true(b));
}

Interval bound_wave(const Interval& a) {
    return {-1, 1, !std::isfinite(a.high - a.low)};
}

Interval bound_cosh(const Interval& a) {
    return at_ends<hyperbolic_cosine, false>(of_size(a));
}

Interval bound_remainder(const Interval& a, const Interval& b) {
    const double most = of_size(b).high;
    return {std::clamp(a.low, -most, 0.0), std::clamp(a.high, 0.0, most),
            b.contains(0) || !std::isfinite(a.high - a.low)};
}

Interval bound_angle(const Interval& /*a*/, const Interval& /*b*/) {
    return widened({-std::numbers::pi, std::numbers::pi, false});
}

Interval bound_anything(const Interval& /*a*/) {
    return {};
}

constexpr Operation operations[] = {
    binary<[](double a, double b) { return a + b; }>("+"),
    binary<[](double a, double b) { return a - b; }>("-"),
    binary<[](double a, double b) { return a * b; }>("*"),
    binary<divide, bound_quotient>("/"),
    binary<power, bound_power>("^"),
    binary<[](double a, double b) { return a < b ? 1.0 : 0.0; }>("<"),
    binary<[](double a, double b) { return a <= b ? 1.0 : 0.0; }>("<="),
    binary<[](double a, double b) { return b < a ? 1.0 : 0.0; }>(">"),
    binary<[](double a, double b) { return b <= a ? 1.0 : 0.0; }>(">="),
    binary<[](double a, double b) { return a == b ? 1.0 : 0.0; }, bound_equal>("=="),
    binary<[](double a, double b) { return a != b ? 1.0 : 0.0; }, bound_unequal>("!="),
    binary<[](double a, double b) { return a != 0 && b != 0 ? 1.0 : 0.0; }, bound_and>("&&"),
    binary<[](double a, double b) { return a != 0 || b != 0 ? 1.0 : 0.0; }, bound_or>("||"),
    binary<[](double a, double b) { return a < b ? a : b; }>("min"),
    binary<[](double a, double b) { return b < a ? a : b; }>("max"),
    binary<[](double a, double b) { return std::fmod(a, b); }, bound_remainder>("fmod"),
    binary<[](double a, double b) { return std::atan2(a, b); }, bound_angle>("atan2"),
    {"?", 3, apply_conditional, bound_conditional},
    {"isnan", 1, apply_to_one<[](double a) { return std::isnan(a) ? 1.0 : 0.0; }>,
     [](const Interval* a) { return truth(!a->empty(), a->may_be_invalid); }},
    exact_unary<[](double a) { return -a; }>("neg"),
    exact_unary<[](double a) { return 0 < a   ? 1
                                      : a < 0 ? -1
                                              : a; }>("sign"),
    exact_unary<[](double a) { return std::floor(a + 0.5); }>("rint"),
    exact_unary<[](double a) { return std::floor(a); }>("floor"),
    exact_unary<[](double a) { return std::ceil(a); }>("ceil"),
    exact_unary<[](double a) { return std::sqrt(a); }>("sqrt"),
    unary<[](double a) { return std::abs(a); }, of_size>("abs"),
    unary<[](double a) { return std::exp(a); }>("exp"),
    unary<logarithm>("ln"),
    unary<logarithm>("log"),
    unary<[](double a) { return std::log2(a); }>("log2"),
    unary<[](double a) { return std::log10(a); }>("log10"),
    unary<[](double a) { return std::sin(a); }, bound_wave>("sin"),
    unary<[](double a) { return std::cos(a); }, bound_wave>("cos"),
    unary<[](double a) { return std::tan(a); }, bound_anything>("tan"),
    unary<[](double a) { return std::asin(a); }>("asin"),
    unary<[](double a) { return std::acos(a); }>("acos"),
    unary<[](double a) { return std::atan(a); }>("atan"),
    unary<[](double a) { return std::sinh(a); }>("sinh"),
    unary<hyperbolic_cosine, bound_cosh>("cosh"),
    unary<[](double a) { return std::tanh(a); }>("tanh"),
    unary<[](double a) { return std::asinh(a); }>("asinh"),
    unary<[](double a) { return std::acosh(a); }>("acosh"),
    unary<[](double a) { return std::atanh(a); }>("atanh"),
};

}  // namespace

const Operation* find_operation(std::string_view name, unsigned arity) {
    for (const Operation& one : operations) {
        if (one.name == name && one.arity == arity) return &one;
    }
    return nullptr;
}

}  // namespace k2r
