// An expression over the cells of rasters, in the spelling of muparser. NaN stands for an invalid
// cell.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "tile/tile_shape.h"

namespace k2r {

// A value for each cell of a patch.
using PatchValues = std::array<double, patch_cells>;

// What some cells can hold. The ends are reversed if they are all invalid.
struct Interval {
    double low = -HUGE_VAL, high = HUGE_VAL;
    bool may_be_invalid = true;

    static Interval of(double value) {
        return std::isnan(value) ? Interval{HUGE_VAL, -HUGE_VAL, true}
                                 : Interval{value, value, false};
    }
    bool empty() const { return low > high; }
    bool contains(double value) const {
        return std::isnan(value) ? may_be_invalid : low <= value && value <= high;
    }
    Interval hull(const Interval& other) const {
        return {std::min(low, other.low), std::max(high, other.high),
                may_be_invalid || other.may_be_invalid};
    }
};

struct Operation {
    std::string_view name;
    unsigned arity;
    // The result replaces the first argument.
    void (*apply)(PatchValues* arguments);
    Interval (*bound)(const Interval* arguments);
};

// By its name or sign; "neg" is the minus of one operand, and "?" the conditional. Null if there is
// none.
const Operation* find_operation(std::string_view name, unsigned arity);

class Expression {
  public:
    static constexpr size_t longest = 4096, deepest = 64;

    struct Operand {
        std::string name;
        uint32_t band = 0;  // from 1, or 0 if it has no number

        bool operator==(const Operand&) const = default;
    };

    // `names` are those of the rasters. Throws Error that points at the place.
    Expression(std::string_view text, std::span<const std::string> names);

    const std::vector<Operand>& operands() const { return operands_; }

    // Both take one argument for each operand. The result is in `stack`, which is kept for its
    // memory.
    const PatchValues& evaluate(std::span<const PatchValues> operands,
                                std::vector<PatchValues>& stack) const;
    Interval bounds(std::span<const Interval> operands) const;

  private:
    friend class ExpressionParser;

    // In postfix order: an operation, or else an operand's place, or else a constant.
    struct Step {
        const Operation* operation = nullptr;
        int operand = -1;
        double constant = 0;
    };

    std::vector<Operand> operands_;
    std::vector<Step> steps_;
    size_t stack_size_ = 0;
};

}  // namespace k2r
