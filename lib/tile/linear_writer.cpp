// Turns leaves into the errors of the linear predictor, and chooses the tables for those.

#include <numeric>

#include "succinct/ans_writer.h"
#include "tile/leaf_codec.h"
#include "tile/linear_fit.h"

namespace k2r {
namespace {

// An error of 1 all around gives this activity.
constexpr unsigned unit_activity = 36;

struct LeafErrors {
    uint32_t errors[patch_cells];
    // For the first two rows, what their own errors would give.
    int32_t activity[patch_cells];
    Mask coded;
    bool fits = true;
};

void find_errors(const LinearLeaf& leaf, const RowWeights& all_weights, LeafErrors& found) {
    found.coded = leaf.coded;
    PaddedRow scratch, errors{};
    for (unsigned y = 0; y < patch_side; ++y) {
        int32_t* activity = found.activity + size_t{y} * patch_side;
        for (int x = 0; y >= 2 && x < int{patch_side}; ++x) {
            const int32_t* at = errors.cells() + x;
            const int32_t fresh = at[-2] + 2 * at[-1] + 3 * at[0] + 2 * at[1] + at[2];
            activity[x] = y == 2 ? 4 * fresh : 2 * fresh + activity[x - int{patch_side}] / 2;
        }
        const auto seen = leaf.neighbours(y, scratch);
        const auto& weights = all_weights.of_row(y);
        int32_t sums[patch_side];
        std::ranges::fill(sums, 1 << (weight_bits - 1));
        for (size_t tap = 0; tap < taps.size(); ++tap) {
            for (unsigned x = 0; x < patch_side; ++x) sums[x] += weights[tap][x] * seen[tap][x];
        }
        uint32_t error = errors.cells()[0], total = 0;
        const unsigned coded = leaf.coded.row(y);
        for (unsigned x = 0; x < patch_side; ++x) {
            if ((coded >> x & 1) != 0) {
                error = zigzag(leaf.rows[y].cells()[x] - (sums[x] >> weight_bits));
                found.fits &= error >> ans_value_bits == 0;
                total += error &= (1U << ans_value_bits) - 1;
            }
            errors.set(x, error);
            found.errors[y * patch_side + x] = error;
        }
        if (y < 2)
            std::fill_n(activity, patch_side,
                        total * unit_activity / std::max(std::popcount(coded), 1));
    }
}

// Activities in steps of about a quarter of their size.
const TokenCode activity_steps{1, 2};

// Starts from tables with like shares of the cells, and joins neighbours while that costs little.
void choose_tables(std::span<const LeafErrors> leaves, LinearParameters& parameters) {
    struct Group {
        int32_t threshold;
        ValueCounts counts;
        ValueCounts::Fit fit;
    };
    std::vector<uint32_t> in_step(activity_steps.regular_token(INT32_MAX) + 1);
    size_t total = 0;
    for (const LeafErrors& leaf : leaves) {
        leaf.coded.for_each(
            [&](unsigned cell) { ++in_step[activity_steps.regular_token(leaf.activity[cell])]; });
        total += leaf.coded.count();
    }
    // The ends get small shares, because activity varies most there.
    constexpr std::array<unsigned, 11> percent_below{2, 6, 14, 25, 38, 52, 66, 78, 88, 95, 99};
    constexpr size_t least_cells = 96;
    std::vector<Group> groups(1);
    std::vector<uint8_t> group_of(in_step.size());
    for (size_t step = 0, below = 0, start = 0, next = 0; step < in_step.size(); ++step) {
        const auto is_due = [&] {
            return next < percent_below.size() && 100 * below >= percent_below[next] * total;
        };
        if (in_step[step] > 0 && is_due() && below - start >= least_cells) {
            groups.push_back(
                {static_cast<int32_t>(activity_steps.regular_range(step).first), {}, {}});
            start = below;
            while (is_due()) ++next;
        }
        group_of[step] = groups.size() - 1;
        below += in_step[step];
    }
    for (const LeafErrors& leaf : leaves) {
        leaf.coded.for_each([&](unsigned cell) {
            groups[group_of[activity_steps.regular_token(leaf.activity[cell])]].counts.add(
                leaf.errors[cell]);
        });
    }
    const auto join = [&](size_t first) {
        Group both = groups[first];
        both.counts.add(groups[first + 1].counts);
        both.fit = both.counts.fit();
        return both;
    };
    std::vector<Group> joined;
    for (Group& group : groups) group.fit = group.counts.fit();
    for (size_t i = 0; i + 1 < groups.size(); ++i) joined.push_back(join(i));
    // Each table takes time to set up, so it has to save a little more than its own bytes.
    const auto least_saving = static_cast<int64_t>(total * log_unit / 512);
    while (!joined.empty()) {
        const auto saving = [&](size_t i) {
            return static_cast<int64_t>(joined[i].fit.cost - groups[i].fit.cost -
                                        groups[i + 1].fit.cost);
        };
        size_t least = 0;
        for (size_t i = 1; i < joined.size(); ++i) least = saving(i) < saving(least) ? i : least;
        if (groups.size() <= most_linear_tables && saving(least) > least_saving) break;
        groups[least] = std::move(joined[least]);
        groups.erase(groups.begin() + static_cast<ptrdiff_t>(least) + 1);
        joined.erase(joined.begin() + static_cast<ptrdiff_t>(least));
        if (least > 0) joined[least - 1] = join(least - 1);
        if (least < joined.size()) joined[least] = join(least);
    }
    for (const Group& group : groups) {
        if (&group != groups.data()) parameters.thresholds.push_back(group.threshold);
    }
}

FirstTables first_tables(const LeafErrors& leaf, std::span<const int32_t> thresholds) {
    const auto table = [&](unsigned cell) -> unsigned {
        return std::ranges::upper_bound(thresholds, leaf.activity[cell]) - thresholds.begin();
    };
    const unsigned first = std::max(table(0), table(patch_side));
    return {first, std::max(table(patch_side), first - std::min(first, FirstTables::most_drop))};
}

void list_symbols(const LeafErrors& leaf, std::span<const int32_t> thresholds,
                  std::vector<Symbol>& symbols) {
    const FirstTables first = first_tables(leaf, thresholds);
    uint8_t tables[patch_cells] = {};
    for (const int32_t threshold : thresholds) {
        for (unsigned cell = 0; cell < patch_cells; ++cell)
            tables[cell] += leaf.activity[cell] >= threshold;
    }
    std::fill_n(std::fill_n(tables, patch_side, first.first), patch_side, first.second);
    symbols.resize(leaf.coded.count());
    leaf.coded.for_each([&, next = symbols.data()](unsigned cell) mutable {
        *next++ = {leaf.errors[cell], tables[cell]};
    });
}

}  // namespace

ModelledLeaves write_linear_leaves(std::span<const LeafCells> leaves,
                                   const std::vector<bool>& chosen) {
    std::vector<LinearLeaf> digits;
    digits.reserve(leaves.size());
    for (size_t i = 0; i < leaves.size(); ++i) {
        if (chosen[i]) digits.emplace_back(leaves[i]);
    }
    LinearParameters parameters;
    fit_weights(digits, parameters);
    const RowWeights weights(parameters);
    std::vector<LeafErrors> errors(digits.size());
    for (size_t i = 0; i < digits.size(); ++i) find_errors(digits[i], weights, errors[i]);
    choose_tables(errors, parameters);

    std::vector<Symbol> symbols;
    std::vector<ValueCounts> counts(parameters.thresholds.size() + 1);
    for (const LeafErrors& leaf : errors) {
        list_symbols(leaf, parameters.thresholds, symbols);
        for (const Symbol& symbol : symbols) counts[symbol.table].add(symbol.value);
    }
    for (const ValueCounts& table : counts) parameters.codes.push_back(table.fit().code);

    ModelledLeaves written{parameters.write(), std::vector<Bytes>(leaves.size())};
    AnsWriter writer(parameters.codes);
    auto next = errors.begin();
    for (size_t i = 0; i < leaves.size(); ++i) {
        if (!chosen[i]) continue;
        const LeafErrors& leaf = *next++;
        if (!leaf.fits) continue;
        Bytes& out = written.leaves[i];
        out.push_back(
            leaf_head(LeafCodec::Linear, first_tables(leaf, parameters.thresholds).parameter()));
        if (const Code low_top = low_bits(low_digit_bits(leaves[i].top))) {
            Code low[patch_cells];
            for (unsigned cell = 0; cell < patch_cells; ++cell)
                low[cell] = (leaves[i].codes[cell] - leaves[i].base) & low_top;
            write_leaf(low, patch_side, low_top, out);
        }
        list_symbols(leaf, parameters.thresholds, symbols);
        BitWriter bits(out);
        writer.write(symbols, bits) ? bits.finish() : out.clear();
    }
    return written;
}

}  // namespace k2r
