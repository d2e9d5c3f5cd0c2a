// Fits the tables of ans.h to some values, and writes streams with them. All in integers, so that
// every machine makes the same choices.
#pragma once

#include "succinct/ans.h"

namespace k2r {

// log2 in units of 1 / log_unit. Precondition: value > 0.
constexpr unsigned log_unit = 256;
unsigned fixed_log2(uint64_t value);

// Counts values, as finely as any TokenCode tells them apart.
class ValueCounts {
  public:
    struct Fit {
        TokenCode code;
        uint64_t cost;  // of the values and the code itself, in bits times log_unit
    };

    // Precondition: value < 2^ans_value_bits.
    void add(uint32_t value) {
        const unsigned dropped = value >> (finest + 1) == 0 ? 0 : bits_for(value >> (finest + 1));
        ++counts_[(dropped << finest) + (value >> dropped)];
    }
    void add(const ValueCounts& other);

    Fit fit() const;

  private:
    static constexpr unsigned finest = 5;

    std::array<uint32_t, (ans_value_bits - finest + 1) << finest> counts_{};
};

// A TokenCode::small() for values that come so often each.
TokenCode fit_small(std::span<const uint32_t> counts);

struct Symbol {
    uint32_t value;
    uint8_t table;
    uint8_t plain_count = 0;  // of bits that follow the value as they are
    uint64_t plain = 0;
};

class AnsWriter {
  public:
    explicit AnsWriter(std::span<const TokenCode> codes);

    // Returns false, and writes nothing, if a table has no state for one of the values.
    // Precondition: there is a symbol.
    bool write(std::span<const Symbol> symbols, BitWriter& out);

  private:
    struct Token {
        TokenCode::Range range;
        unsigned count, start;  // of its states in `states`
        unsigned most_bits;     // that it takes from a state
    };
    struct Table {
        unsigned token_of(uint32_t value) const {
            return std::min<size_t>(code.regular_token(value), tokens.size() - 1);
        }

        TokenCode code;
        std::vector<Token> tokens;
        std::array<uint8_t, 256> small_tokens;  // token_of() the least values
        std::array<uint16_t, ans_states> states;
    };

    std::vector<Table> tables_;
    std::vector<std::pair<uint32_t, unsigned>> steps_;  // bits, and how many
};

}  // namespace k2r
