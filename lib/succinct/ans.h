// Entropy coding with tables, after Duda, "Asymmetric numeral systems". A value is coded as a
// token, which stands for a range of values, and plain bits for its place in that range.
#pragma once

#include <array>

#include "succinct/bit_stream.h"

namespace k2r {

constexpr unsigned ans_state_bits = 8;
constexpr unsigned ans_states = 1U << ans_state_bits;
constexpr unsigned ans_max_tokens = 64;
// Values are below 2 to this power.
constexpr unsigned ans_value_bits = 19;

// Which values each token stands for, and how many of the states it has.
struct TokenCode {
    struct Range {
        uint32_t first;
        unsigned bits;
    };

    // A token keeps, of the value without its low `shift` bits, the leading bit and `precision`
    // more. The last token takes all later values, in `last_bits` bits.
    unsigned shift = 0, precision = 0, last_bits = 0;
    std::vector<uint16_t> states{ans_states};

    static TokenCode read(BitReader& in);
    void write(BitWriter& out) const;
    // For a code in which each value up to `top` is a token, only the states are stored.
    static TokenCode small(unsigned top) {
        return {0, bits_for(top), 0, std::vector<uint16_t>(top + 1)};
    }
    void read_states(BitReader& in);
    void write_states(BitWriter& out) const;

    // These two know nothing of the last token.
    unsigned regular_token(uint32_t value) const {
        const unsigned dropped = std::max(bits_for(value >> shift), precision + 1) - precision - 1;
        return (dropped << precision) + (value >> shift >> dropped);
    }
    Range regular_range(unsigned token) const {
        const unsigned dropped = std::max(token >> precision, 1U) - 1;
        return {(token - (dropped << precision)) << dropped << shift, dropped + shift};
    }

    Range range(unsigned token) const {
        const Range regular = regular_range(token);
        return {regular.first, token + 1 == states.size() ? last_bits : regular.bits};
    }

    // The token of each state.
    std::array<uint8_t, ans_states> spread() const;
};

// For each state: the bits to read for the next state, those and the value's together, and what to
// add each to.
struct AnsTable {
    explicit AnsTable(const TokenCode& code);

    std::array<uint8_t, ans_states> state_bits, all_bits, least_next;
    std::array<uint32_t, ans_states> least_value;
};

// Loads whole words without looking for the end. The caller asks within() at least once in
// `unchecked_bytes`, and that many bytes and a word must be readable past the end.
class AnsReader {
  public:
    static constexpr size_t unchecked_bytes = 176;

    // The stream starts `skipped` bits into `bytes`.
    AnsReader(ByteSpan bytes, unsigned skipped)
        : bytes_(bytes.data()), end_(8 * bytes.size()), position_(skipped) {
        state_ = plain(ans_state_bits);
    }

    // At most two values can be read after each call of this.
    [[gnu::always_inline]] void refill() {
        word_ = load<uint64_t>(bytes_ + position_ / 8) >> position_ % 8;
    }

    [[gnu::always_inline]] uint32_t read(const AnsTable& table) {
        const size_t state = state_;
        const uint64_t word = word_, state_bits = table.state_bits[state],
                       all_bits = table.all_bits[state];
        state_ = table.least_next[state] + (word & ((uint64_t{1} << state_bits) - 1));
        word_ >>= all_bits;
        position_ += all_bits;
        return table.least_value[state] + ((word & ((uint64_t{1} << all_bits) - 1)) >> state_bits);
    }

    // Needs no refill() before it, but one after. Precondition: count <= 56.
    uint64_t plain(unsigned count) {
        refill();
        position_ += count;
        return word_ & ((uint64_t{1} << count) - 1);
    }

    // The bits of the state after the last value are not stored.
    bool within() const { return position_ <= end_ + ans_state_bits; }

  private:
    const uint8_t* bytes_;
    uint64_t end_, position_, word_ = 0, state_ = 0;
};

}  // namespace k2r
