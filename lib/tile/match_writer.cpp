// Turns leaves into matches, and fits the tables for those.

#include "succinct/ans_writer.h"
#include "tile/leaf_codec.h"
#include "tile/leaf_models.h"
#include "tile/match_codec.h"

namespace k2r {
namespace {

constexpr auto no_match = static_cast<uint32_t>(MatchKind::None);

// A cell that matches nothing: where its symbol is, and its value if that is not a step.
struct Literal {
    size_t symbol;
    Code code;
};

// With steps as the values of the cells that match nothing.
void add_symbols(const LeafCells& leaf, std::vector<Symbol>& symbols,
                 std::vector<Literal>& literals) {
    const auto shift = static_cast<uint8_t>(low_digit_bits(leaf.top));
    Code cells[patch_cells];
    scan_matches(
        *leaf.valid, cells,
        [&](unsigned cell, unsigned table, const Code* candidates) {
            const Code code = leaf.codes[cell] - leaf.base;
            uint32_t match = 0;
            while (match < no_match && candidates[match] != code) ++match;
            symbols.push_back({match, static_cast<uint8_t>(table)});
            if (match == no_match) {
                literals.push_back({symbols.size(), leaf.codes[cell]});
                const auto step = static_cast<int64_t>((code >> shift) - (candidates[0] >> shift));
                symbols.push_back({static_cast<uint32_t>(zigzag(step)), literal_table, shift,
                                   code & low_bits(shift)});
            }
            return code;
        },
        [] {});
}

}  // namespace

ModelledLeaves write_match_leaves(std::span<const LeafCells> leaves,
                                  const std::vector<bool>& chosen) {
    std::vector<Symbol> symbols;
    symbols.reserve(leaves.size() * patch_cells);
    std::vector<Literal> literals;
    std::vector<size_t> starts{0};
    Code greatest = 0;
    for (size_t i = 0; i < leaves.size(); ++i) {
        if (chosen[i]) {
            add_symbols(leaves[i], symbols, literals);
            greatest = std::max(greatest, leaves[i].base + leaves[i].top);
        }
        starts.push_back(symbols.size());
    }

    MatchParameters parameters;
    std::array<std::array<uint32_t, no_match + 1>, literal_table> matches{};
    ValueCounts steps, codes;
    for (const Symbol& symbol : symbols) {
        if (symbol.table == literal_table) {
            steps.add(symbol.value);
        } else {
            ++matches[symbol.table][symbol.value];
        }
    }
    for (size_t table = 0; table < literal_table; ++table)
        parameters.codes[table] = fit_small(matches[table]);
    ValueCounts::Fit fit = steps.fit();
    parameters.has_steps = true;
    if (greatest <= UINT16_MAX) {
        for (const Literal& literal : literals) codes.add(literal.code);
        if (ValueCounts::Fit other = codes.fit(); other.cost < fit.cost) {
            fit = std::move(other);
            parameters.has_steps = false;
            for (const Literal& literal : literals) symbols[literal.symbol].value = literal.code;
        }
    }
    parameters.codes[literal_table] = fit.code;

    ModelledLeaves written{parameters.write(), std::vector<Bytes>(leaves.size())};
    AnsWriter writer(parameters.codes);
    for (size_t i = 0; i < leaves.size(); ++i) {
        if (!chosen[i]) continue;
        BitWriter bits(written.leaves[i]);
        bits.write(static_cast<unsigned>(LeafCodec::Match), leaf_codec_bits);
        if (writer.write(std::span(symbols).subspan(starts[i], starts[i + 1] - starts[i]), bits))
            bits.finish();
    }
    return written;
}

}  // namespace k2r
