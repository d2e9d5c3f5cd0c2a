#include "query/expression.h"

#include <catch2/catch.hpp>

#include "k2r/error.h"
#include "support/random.h"

using namespace k2r;

namespace {

const std::vector<std::string> raster_names{"A", "b"};

double value_of(const std::string& text) {
    std::vector<PatchValues> stack;
    return Expression(text, raster_names).evaluate({}, stack)[0];
}

template <class T, size_t count>
const T& one_of(test::Random& random, const T (&choices)[count]) {
    return choices[random.below(count)];
}

std::string random_expression(test::Random& random, int depth) {
    const auto inner = [&] { return random_expression(random, depth - 1); };
    if (depth == 0 || random.chance(0.1))
        return one_of(random, {"A", "b", "A", "b", "0", "1", "2", "3", "0.5", "-1", "nan", "inf"});
    std::string text = inner();
    switch (random.below(5)) {
        case 0:
            return one_of(random,
                          {"-",    "isnan", "sign", "rint",  "floor", "ceil",  "sqrt",  "abs",
                           "exp",  "ln",    "log2", "log10", "sin",   "cos",   "tan",   "asin",
                           "acos", "atan",  "sinh", "cosh",  "tanh",  "asinh", "acosh", "atanh"}) +
                   ("(" + text + ")");
        case 1:
            text += "," + inner();
            return one_of(random, {"min", "max", "avg", "fmod", "atan2"}) + ("(" + text + ")");
        case 2:
            text += "?" + inner();
            return "(" + text + ":" + inner() + ")";
        default:
            text += one_of(random,
                           {"+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&&", "||"});
            return "(" + text + inner() + ")";
    }
}

}  // namespace

TEST_CASE("operators bind as in muparser") {
    CHECK(value_of("1 + 2 * 3 - 8 / 4 / 2") == 6);
    CHECK(value_of("-2^2") == -4);
    CHECK(value_of("2^3^2") == 512);
    CHECK(value_of("2^-1") == 0.5);
    CHECK(value_of("1 < 2 == 1 && 0 || 3 >= 3") == 1);
    CHECK(value_of("0 ? 1 : 0 ? 2 : 3") == 3);
    CHECK(value_of("avg(1, 2, 6) + min(4, 2, 3) + sum(1e1) + rint(2.5)") == 18);
    CHECK(value_of("1 ? 5 : nan") == 5);
    for (const char* text :
         {"nan ? 1 : 1", "nan < 1", "0 && nan", "nan ^ 0", "max(nan, 1)", "sqrt(-1)"})
        CHECK(std::isnan(value_of(text)));
}

TEST_CASE("an error points at its place") {
    CHECK_THROWS_WITH(value_of("1 + * 2"), Catch::Contains("character 5, '* 2'"));
    CHECK_THROWS_WITH(value_of("A - dem"), Catch::Contains("(A, b) at character 5"));
    CHECK_THROWS_WITH(value_of("sin(1, 2)"), Catch::Contains("2 argument(s) at character 1"));
    CHECK_THROWS_WITH(value_of("(1"), Catch::Contains("')' at the end"));
    CHECK_THROWS_WITH(value_of(std::string(100, '-') + "1"), Catch::Contains("64 deep"));
    CHECK_THROWS_WITH(value_of(std::string(5000, '1')), Catch::Contains("4096"));
}

TEST_CASE("bounds hold every value") {
    test::Random random(1);
    std::vector<PatchValues> stack;
    int tight = 0;
    for (int round = 0; round < 20000; ++round) {
        const std::string text = random_expression(random, 1 + round % 4);
        const Expression expression(text, raster_names);
        std::vector<Interval> intervals;
        std::vector<PatchValues> operands(expression.operands().size());
        for (PatchValues& values : operands) {
            const auto end = [&] {
                return random.chance(0.5)
                           ? random.between(-4, 4)
                           : one_of(random, {0.0, 1.0, -1.0, 2.0, 1e300, HUGE_VAL, -HUGE_VAL});
            };
            const double a = end(), b = random.chance(0.2) ? a : end();
            const Interval own = intervals.emplace_back(
                Interval{std::min(a, b), std::max(a, b), random.chance(0.3)});
            for (double& value : values)
                value = own.may_be_invalid && random.chance(0.1)
                            ? NAN
                            : std::clamp(random.chance(0.1) ? -0.0 : end(), own.low, own.high);
        }
        const Interval bounds = expression.bounds(intervals);
        tight += std::isfinite(bounds.high - bounds.low);
        INFO(text);
        REQUIRE(std::ranges::all_of(expression.evaluate(operands, stack),
                                    [&](double value) { return bounds.contains(value); }));
    }
    CHECK(tight > 5000);
}

TEST_CASE("any text is an expression or an error") {
    test::Random random(2);
    std::vector<PatchValues> stack;
    int refused = 0;
    for (int round = 0; round < 5000; ++round) {
        std::string text = random_expression(random, 3);
        text[random.below(text.size())] = one_of(random, {'(', ')', '[', ']', ',', '?', ':', '-',
                                                          '.', 'e', '1', 'A', ' ', '\0', '\xff'});
        try {
            const Expression expression(text, raster_names);
            expression.evaluate(std::vector<PatchValues>(expression.operands().size()), stack);
        } catch (const Error&) {
            ++refused;
        }
    }
    CHECK((refused > 1000 && refused < 5000));
}
