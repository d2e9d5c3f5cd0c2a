#include "query/expression.h"

#include <charconv>
#include <numbers>
#include <utility>

#include "k2r/error.h"

namespace k2r {

// By recursive descent.
class ExpressionParser {
  public:
    ExpressionParser(std::string_view text, std::span<const std::string> names, Expression& out)
        : text_(text), names_(names), out_(out) {}

    void parse() {
        if (text_.size() > Expression::longest)
            throw Error("-calc: the expression is longer than " +
                        std::to_string(Expression::longest) + " characters");
        conditional();
        skip_spaces();
        if (at_ < text_.size()) fail(stray_cause());
    }

  private:
    [[noreturn]] void fail(const std::string& cause) const {
        constexpr size_t shown = 20;
        std::string rest(text_.substr(at_, shown));
        std::ranges::replace_if(
            rest, [](unsigned char letter) { return letter < ' '; }, ' ');
        throw Error("-calc: " + cause +
                    (rest.empty()
                         ? " at the end"
                         : " at character " + std::to_string(at_ + 1) + ", '" + rest + "'"));
    }

    // For what follows a whole expression, which is often spelled as in numpy.
    std::string stray_cause() const {
        constexpr std::pair<std::string_view, const char*> spellings[] = {
            {"&", "&&"},  {"and", "&&"}, {"|", "||"},
            {"or", "||"}, {"=", "=="},   {"%", "fmod(a, b)"}};
        for (const auto& [theirs, ours] : spellings) {
            if (text_.substr(at_).starts_with(theirs))
                return std::string("expected an operator, such as ") + ours + ",";
        }
        return "expected an operator";
    }

    void skip_spaces() { at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size()); }

    bool skip(std::string_view sign) {
        skip_spaces();
        const bool is_there = text_.substr(at_).starts_with(sign);
        if (is_there) at_ += sign.size();
        return is_there;
    }

    void expect(const char* sign) {
        if (!skip(sign)) fail(std::string("expected '") + sign + "'");
    }

    void push(const Expression::Step& step) {
        held_ = held_ + 1 - (step.operation != nullptr ? step.operation->arity : 0);
        out_.stack_size_ = std::max(out_.stack_size_, held_);
        out_.steps_.push_back(step);
    }
    void apply(std::string_view name, unsigned arity) { push({find_operation(name, arity)}); }

    template <class Parse>
    void nested(Parse parse) {
        if (++depth_ > Expression::deepest)
            fail("the expression is nested more than " + std::to_string(Expression::deepest) +
                 " deep");
        parse();
        --depth_;
    }

    void conditional() {
        nested([this] {
            binary(0);
            if (!skip("?")) return;
            conditional();
            expect(":");
            conditional();
            apply("?", 3);
        });
    }

    // From the operators that bind least.
    void binary(size_t level) {
        static const std::vector<std::string_view> levels[] = {
            {"||"}, {"&&"}, {"<=", ">=", "==", "!=", "<", ">"}, {"+", "-"}, {"*", "/"}};
        if (level == std::size(levels)) return signed_power();
        binary(level + 1);
        for (bool was_ordering = false;;) {
            if (skip("**")) fail("a power is written with ^");
            const auto sign = std::ranges::find_if(
                levels[level], [this](std::string_view one) { return skip(one); });
            if (sign == levels[level].end()) return;
            // 1 < A < 2 would be true everywhere.
            const bool is_ordering = sign->starts_with('<') || sign->starts_with('>');
            if (std::exchange(was_ordering, is_ordering) && is_ordering)
                fail("comparisons must be joined by &&");
            binary(level + 1);
            apply(*sign, 2);
        }
    }

    void signed_power() {
        if (const bool is_negative = skip("-"); is_negative || skip("+")) {
            nested([this] { signed_power(); });
            if (is_negative) apply("neg", 1);
            return;
        }
        primary();
        if (!skip("^")) return;
        nested([this] { signed_power(); });
        apply("^", 2);
    }

    template <class T>
    T number(const char* wanted) {
        T value{};
        const auto [end, failure] =
            std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
        if (failure != std::errc()) fail(std::string("expected ") + wanted);
        at_ = end - text_.data();
        return value;
    }

    void primary() {
        if (skip("(")) {
            conditional();
            return expect(")");
        }
        const size_t start = at_;
        const auto is_of_name = [&](unsigned char letter) {
            return std::isalpha(letter) != 0 || letter == '_' ||
                   (at_ > start && std::isdigit(letter) != 0);
        };
        while (at_ < text_.size() && is_of_name(text_[at_])) ++at_;
        const std::string name(text_.substr(start, at_ - start));
        if (name.empty()) return push({nullptr, -1, number<double>("a number, a name or '('")});
        if (skip("(")) return call(name, start);
        if (std::ranges::find(names_, name) != names_.end()) return operand(name);
        constexpr std::pair<std::string_view, double> constants[] = {{"nan", NAN},
                                                                     {"NaN", NAN},
                                                                     {"inf", HUGE_VAL},
                                                                     {"pi", std::numbers::pi},
                                                                     {"_pi", std::numbers::pi},
                                                                     {"_e", std::numbers::e}};
        for (const auto& [known, value] : constants) {
            if (name == known) return push({nullptr, -1, value});
        }
        std::string choices;
        for (const std::string& one : names_)
            choices.append(choices.empty() ? "" : ", ").append(one);
        at_ = start;
        fail("expected one of the rasters (" + choices + ")");
    }

    void operand(const std::string& name) {
        Expression::Operand found{name};
        if (skip("[")) {
            skip_spaces();
            found.band = number<uint32_t>("a band's number");
            if (found.band == 0) fail("bands count from 1");
            expect("]");
        }
        auto& all = out_.operands_;
        const auto place = static_cast<int>(std::ranges::find(all, found) - all.begin());
        if (place == std::ssize(all)) all.push_back(found);
        push({nullptr, place});
    }

    void call(const std::string& name, size_t start) {
        const bool takes_any = name == "min" || name == "max" || name == "sum" || name == "avg";
        unsigned count = 0;
        do {
            conditional();
            if (++count > 1 && takes_any) apply(name[0] == 'm' ? name : "+", 2);
        } while (skip(","));
        expect(")");
        if (name == "avg") {
            push({nullptr, -1, 1.0 * count});
            apply("/", 2);
        }
        if (takes_any) return;
        if (find_operation(name, count) != nullptr) return apply(name, count);
        at_ = start;
        if (name == "where" || name == "if") fail("a choice is written c ? a : b");
        if (name == "pow") fail("a power is written with ^");
        fail("there is no such function of " + std::to_string(count) + " argument(s)");
    }

    std::string_view text_;
    std::span<const std::string> names_;
    Expression& out_;
    size_t at_ = 0, depth_ = 0, held_ = 0;
};

Expression::Expression(std::string_view text, std::span<const std::string> names) {
    ExpressionParser(text, names, *this).parse();
}

const PatchValues& Expression::evaluate(std::span<const PatchValues> operands,
                                        std::vector<PatchValues>& stack) const {
    stack.resize(std::max(stack.size(), stack_size_));
    size_t held = 0;
    for (const Step& step : steps_) {
        if (step.operation != nullptr) {
            held -= step.operation->arity;
            step.operation->apply(&stack[held++]);
        } else if (step.operand >= 0) {
            stack[held++] = operands[step.operand];
        } else {
            stack[held++].fill(step.constant);
        }
    }
    return stack[0];
}

Interval Expression::bounds(std::span<const Interval> operands) const {
    std::vector<Interval> stack(stack_size_);
    size_t held = 0;
    for (const Step& step : steps_) {
        if (step.operation != nullptr) held -= step.operation->arity;
        stack[held] = step.operation != nullptr ? step.operation->bound(&stack[held])
                      : step.operand >= 0       ? operands[step.operand]
                                                : Interval::of(step.constant);
        ++held;
    }
    return stack[0];
}

}  // namespace k2r
