#include "succinct/ans_writer.h"

#include <numeric>
#include <optional>

namespace k2r {
namespace {

constexpr unsigned mantissa_bits = 9;

// Squaring a number doubles its logarithm, which gives that bit by bit.
constexpr auto mantissa_logs = [] {
    std::array<uint8_t, 1U << mantissa_bits> logs{};
    for (uint64_t i = 0; i < logs.size(); ++i) {
        uint64_t number = (logs.size() + i) << (30 - mantissa_bits);
        for (unsigned bit = log_unit / 2; bit > 0; bit /= 2) {
            number = number * number >> 30;
            if (number >> 31 == 0) continue;
            number /= 2;
            logs[i] |= bit;
        }
    }
    return logs;
}();

// Values from `first` on that no code tells apart.
struct Bin {
    uint32_t first, last, count;
};

// Every token that occurs gets a state, and the rest go where they save most.
std::vector<uint16_t> share_states(std::span<const uint32_t> counts, uint64_t total) {
    std::vector<uint16_t> states;
    int spare = ans_states;
    for (const uint64_t count : counts) {
        const uint64_t share = (count * ans_states + total / 2) / total;
        spare -= states.emplace_back(count == 0 ? 0 : std::max<uint64_t>(share, 1));
    }
    while (spare != 0) {
        const int step = spare > 0 ? 1 : -1;
        std::optional<size_t> best;
        for (size_t i = 0; i < counts.size(); ++i) {
            if (counts[i] == 0 || states[i] + step == 0) continue;
            if (!best || step * int64_t{counts[i]} * (2 * states[*best] + step) >
                             step * int64_t{counts[*best]} * (2 * states[i] + step))
                best = i;
        }
        states[best.value()] += step;
        spare -= step;
    }
    return states;
}

// `code` has its shift and precision. Its last token starts at `cut`, or as near as there is room.
ValueCounts::Fit fit_tokens(std::span<const Bin> bins, uint64_t total, TokenCode code,
                            uint32_t cut) {
    const unsigned last = std::min(code.regular_token(cut), ans_max_tokens - 1);
    std::array<uint32_t, ans_max_tokens> counts{};
    for (const Bin& bin : bins) counts[std::min(code.regular_token(bin.first), last)] += bin.count;
    code.last_bits = bits_for(bins.back().last - code.regular_range(last).first);
    code.states = share_states({counts.data(), last + 1}, total);
    Bytes bytes;
    BitWriter bits(bytes);
    code.write(bits);
    bits.finish();
    uint64_t cost = 8 * bytes.size() * log_unit;
    for (unsigned token = 0; token <= last; ++token) {
        if (counts[token] == 0) continue;
        cost += uint64_t{counts[token]} * ((ans_state_bits + code.range(token).bits) * log_unit -
                                           fixed_log2(code.states[token]));
    }
    return {std::move(code), cost};
}

}  // namespace

unsigned fixed_log2(uint64_t value) {
    const unsigned whole = bits_for(value) - 1;
    const uint64_t mantissa = value << (63 - whole) << 1 >> (64 - mantissa_bits);
    return whole * log_unit + mantissa_logs[mantissa];
}

void ValueCounts::add(const ValueCounts& other) {
    for (size_t i = 0; i < counts_.size(); ++i) counts_[i] += other.counts_[i];
}

ValueCounts::Fit ValueCounts::fit() const {
    const TokenCode fine{0, finest};
    std::vector<Bin> bins;
    uint64_t total = 0;
    for (unsigned i = 0; i < counts_.size(); ++i) {
        if (counts_[i] == 0) continue;
        const auto [first, bits] = fine.regular_range(i);
        bins.push_back({first, first + (1U << bits) - 1, counts_[i]});
        total += counts_[i];
    }
    if (total == 0) return {{}, 0};
    // The greatest value that has more than `count` values at or above it.
    const auto below_top = [&](uint64_t count) {
        auto bin = bins.rbegin();
        for (uint64_t above = bin->count; above <= count; above += bin->count) ++bin;
        return bin->first;
    };
    // Values too rare to earn a state each share the last token.
    const uint32_t cut = below_top(total / ans_states / 2);
    const unsigned typical_bits = bits_for(below_top(total / 4));
    Fit best = fit_tokens(bins, total, fine, cut);
    const auto consider = [&](unsigned precision, unsigned kept_bits) {
        constexpr unsigned most_shift = 15;
        const unsigned shift = std::min(std::max(typical_bits, kept_bits) - kept_bits, most_shift);
        Fit other = fit_tokens(bins, total, {shift, precision}, cut);
        if (other.cost < best.cost) best = std::move(other);
    };
    for (const unsigned precision : {0, 1, 2, 3}) {
        consider(precision, precision + 1);
        if (typical_bits > precision + 1) consider(precision, precision + 3);
    }
    return best;
}

TokenCode fit_small(std::span<const uint32_t> counts) {
    TokenCode code = TokenCode::small(counts.size() - 1);
    code.states[0] = ans_states;
    if (const uint64_t total = std::accumulate(counts.begin(), counts.end(), uint64_t{0}))
        code.states = share_states(counts, total);
    return code;
}

AnsWriter::AnsWriter(std::span<const TokenCode> codes) {
    for (const TokenCode& code : codes) {
        Table& table = tables_.emplace_back(Table{code, {}, {}, {}});
        std::array<unsigned, ans_max_tokens> next{};
        for (unsigned token = 0, start = 0; token < code.states.size(); ++token) {
            table.tokens.push_back({code.range(token), code.states[token], next[token] = start,
                                    ans_state_bits + 1 - bits_for(code.states[token])});
            start += code.states[token];
        }
        for (unsigned value = 0; value < table.small_tokens.size(); ++value)
            table.small_tokens[value] = table.token_of(value);
        for (unsigned state = ans_states; const unsigned token : code.spread())
            table.states[next[token]++] = state++;
    }
}

// The coder runs backwards, so that the reader can run forwards. Here states count from ans_states.
bool AnsWriter::write(std::span<const Symbol> symbols, BitWriter& out) {
    steps_.resize(symbols.size());
    unsigned state = ans_states;
    for (size_t i = symbols.size(); i-- > 0;) {
        const Symbol& symbol = symbols[i];
        const Table& table = tables_[symbol.table];
        const Token& token =
            table.tokens[symbol.value < table.small_tokens.size() ? table.small_tokens[symbol.value]
                                                                  : table.token_of(symbol.value)];
        const uint32_t place = symbol.value - token.range.first;
        if (token.count == 0 || place >> token.range.bits != 0) return false;
        unsigned bits = token.most_bits;
        const bool is_last = i + 1 == symbols.size();
        if (is_last) state = token.count << bits;
        bits -= state >> bits < token.count;
        steps_[i] = {(state & ((1U << bits) - 1)) | place << bits, bits + token.range.bits};
        if (is_last && token.range.bits + symbol.plain_count == 0) steps_[i] = {};
        state = table.states[token.start + (state >> bits) - token.count];
    }
    out.write(state - ans_states, ans_state_bits);
    for (size_t i = 0; i < symbols.size(); ++i) {
        out.write(steps_[i].first, steps_[i].second);
        if (symbols[i].plain_count > 0) out.write(symbols[i].plain, symbols[i].plain_count);
    }
    return true;
}

}  // namespace k2r
