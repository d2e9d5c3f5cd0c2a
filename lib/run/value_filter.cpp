#include "run/value_filter.h"

#include "io/strings.h"

namespace k2r {
namespace {

Bound bound_of(const std::string& text, bool inclusive, const std::string& flag) {
    const std::optional<Bound> bound = parse_bound(text, inclusive);
    if (!bound) throw Error(flag + " needs a number, not '" + text + "'");
    return *bound;
}

}  // namespace

void ValueFilter::set_bound(Side side, const Bound& bound, const std::string& flag) {
    if (!range) range.emplace();
    std::optional<Bound>& own = side == Side::Low ? range->low : range->high;
    if (own)
        throw Error(flag + " gives a second " + (side == Side::Low ? "lower" : "upper") + " bound");
    if (bound.value.is_nan()) throw Error(flag + " needs a number, not NaN");
    own = bound;
    if (range->low && range->high && range->low->value > range->high->value) {
        throw Error(flag + ": the minimum, " + format_value(range->low->value) +
                    ", is greater than the maximum, " + format_value(range->high->value));
    }
}

void ValueFilter::compare(const std::string& flag, const std::string& number) {
    const Bound bound = bound_of(number, flag != "-gt" && flag != "-lt", flag);
    if (flag != "-lt" && flag != "-le") set_bound(Side::Low, bound, flag);
    if (flag != "-gt" && flag != "-ge") set_bound(Side::High, bound, flag);
}

void ValueFilter::set_range(const std::string& low, const std::string& high) {
    set_bound(Side::Low, bound_of(low, true, "-range"), "-range");
    set_bound(Side::High, bound_of(high, true, "-range"), "-range");
}

void ValueFilter::set_match(const std::string& name) {
    match = static_cast<Match>(parse_choice(name, "-match", {"any", "all"}));
}

void ValueFilter::set_rank(End which, uint64_t count) {
    if (rank_count != 0) throw Error("-top cannot be combined with -bottom");
    rank_count = count;
    end = which;
}

void ValueFilter::need_range(bool wanted, const std::string& what) const {
    if (wanted && !range) throw Error(what + " needs a range: -range, -eq, -gt, -ge, -lt or -le");
}

}  // namespace k2r
