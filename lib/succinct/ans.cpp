#include "succinct/ans.h"

#include <numeric>

namespace k2r {
namespace {

constexpr const char* wrong_table = "a table of tokens is wrong";
constexpr unsigned shift_bits = 4, precision_bits = 3, count_bits = 6, last_bits_bits = 5;

// Neighbouring tokens tend to have as many states.
unsigned order_after(unsigned states) {
    return std::max(bits_for(states), 2U) - 2;
}

}  // namespace

TokenCode TokenCode::read(BitReader& in) {
    TokenCode code;
    code.shift = in.read(shift_bits);
    code.precision = in.read(precision_bits);
    code.states.resize(in.read(count_bits) + 1);
    code.last_bits = in.read(last_bits_bits);
    require(code.last_bits <= ans_value_bits &&
                code.states.size() - 1 <= code.regular_token((1U << ans_value_bits) - 1),
            wrong_table);
    code.read_states(in);
    return code;
}

void TokenCode::read_states(BitReader& in) {
    unsigned left = ans_states, before = ans_states / 2;
    for (size_t token = 0; token + 1 < states.size(); ++token) {
        const uint64_t count = in.golomb(order_after(before));
        require(count <= left, wrong_table);
        left -= before = states[token] = count;
    }
    states.back() = left;
}

void TokenCode::write(BitWriter& out) const {
    out.write(shift, shift_bits);
    out.write(precision, precision_bits);
    out.write(states.size() - 1, count_bits);
    out.write(last_bits, last_bits_bits);
    write_states(out);
}

void TokenCode::write_states(BitWriter& out) const {
    for (size_t token = 0; token + 1 < states.size(); ++token)
        out.golomb(states[token], order_after(token == 0 ? ans_states / 2 : states[token - 1]));
}

// A token's states lie as evenly as can be, which keeps its cost near the ideal.
std::array<uint8_t, ans_states> TokenCode::spread() const {
    constexpr unsigned fraction_bits = 16;
    std::array<uint16_t, ans_states> places;
    std::array<uint16_t, ans_states + 1> starts{};
    auto* place = places.data();
    for (const unsigned count : states) {
        const unsigned step = (ans_states << fraction_bits) / std::max(count, 1U);
        // The rarest tokens go last, where a state is least likely.
        unsigned at = count == 1 ? step - 1 : step / 2;
        for (unsigned i = 0; i < count; ++i, at += step)
            ++starts[(*place++ = at >> fraction_bits) + 1];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::array<uint8_t, ans_states> tokens;
    place = places.data();
    for (size_t token = 0; token < states.size(); ++token) {
        for (unsigned i = states[token]; i > 0; --i) tokens[starts[*place++]++] = token;
    }
    return tokens;
}

AnsTable::AnsTable(const TokenCode& code) {
    struct Token {
        unsigned rank;
        TokenCode::Range range;
    };
    std::array<Token, ans_max_tokens> tokens;
    for (unsigned token = 0; token < code.states.size(); ++token)
        tokens[token] = {code.states[token], code.range(token)};
    for (size_t state = 0; const unsigned number : code.spread()) {
        Token& token = tokens[number];
        const unsigned bits = ans_state_bits + 1 - bits_for(token.rank | 1);
        state_bits[state] = bits;
        all_bits[state] = bits + token.range.bits;
        least_next[state] = (token.rank++ << bits) - ans_states;
        least_value[state++] = token.range.first;
    }
}

}  // namespace k2r
