#include "base/number.h"

#include <catch2/catch.hpp>
#include <cfloat>

#include "support/random.h"

using namespace k2r;

TEST_CASE("a number holds, orders, parses and prints every 64-bit integer exactly") {
    test::Random random(1);
    std::vector<uint64_t> patterns{0, 1, UINT64_MAX, UINT64_MAX - 1, INT64_MAX, uint64_t{1} << 63};
    for (int i = 0; i < 2000; ++i) patterns.push_back(random.bits() >> random.below(16));
    for (const uint64_t bits : patterns) {
        CAPTURE(bits);
        const auto with_sign = static_cast<int64_t>(bits);
        REQUIRE(Number(bits).to_uint64() == bits);
        REQUIRE(Number(with_sign).to_int64() == with_sign);
        REQUIRE(Number(bits).to_int64().has_value() == (with_sign >= 0));
        REQUIRE((Number(bits - 1) < Number(bits)) == (bits > 0));
        REQUIRE(format_value(with_sign) == std::to_string(with_sign));
        REQUIRE(parse_decimal(std::to_string(bits)) == Number(bits));
        REQUIRE(parse_decimal(std::to_string(with_sign) + "000e-3") == Number(with_sign));
        const Number between = *parse_decimal(std::to_string(bits) + ".001");
        REQUIRE((Number(bits) < between && between < Number(bits) + 1 && !between.is_whole()));
    }
}

TEST_CASE("text keeps its side of the nearest double") {
    CHECK(*parse_decimal("4.99999999999999999999") < 5);
    CHECK(parse_decimal("0.1")->to_double() == 0.1);
    CHECK(*parse_decimal("0.1") < 0.1);
    CHECK(parse_decimal("+2.50") == Number(2.5));
    CHECK((*parse_decimal("-1e400") < -DBL_MAX && *parse_decimal("-1e400") > -HUGE_VAL));
    CHECK(*parse_decimal("1e-99999999999") > 0);
    CHECK(parse_decimal("-inf") == Number(-HUGE_VAL));
    for (const char* text : {"", "nan", "1,5", "1e", "0x10"}) CHECK_FALSE(parse_decimal(text));
}

TEST_CASE("sums keep what a double would round away") {
    CompensatedSum terms;
    Number number;
    for (const double term : {1e20, 1.0, -1e20, 0.25}) {
        terms.add(term);
        number += term;
    }
    CHECK(terms.value() == 1.25);
    CHECK(number == 1.25);
    CHECK(Number(UINT64_MAX) * 3 / 3 == UINT64_MAX);
    terms.add(HUGE_VAL);
    CHECK(terms.value() == HUGE_VAL);
}
