#include "tile/linear_fit.h"

#include <cmath>

#include "tile/leaf_codec.h"

namespace k2r {
namespace {

constexpr double weight_unit = 1 << weight_bits;
// Beyond this many leaves, more rows hardly change the weights.
constexpr size_t leaves_to_sample = 64;
// What a zone's own weights have to save, in bits.
constexpr double zone_cost = 80;

int32_t to_weight(double real) {
    return static_cast<int32_t>(
        std::clamp<double>(std::floor(real * weight_unit + 0.5), -most_weight, most_weight));
}

// Sums of products of the free taps and, in the last place, the cell, each less the cell above.
class Products {
  public:
    using Sample = std::array<float, free_taps + 1>;

    void add(const Sample& sample, float weight) {
        for (size_t i = 0; i < sample.size(); ++i) {
            const double factor = sample[i] * static_cast<double>(weight);
            for (size_t j = i & ~size_t{1}; j < sample.size(); ++j)
                sums_[i][j] += factor * sample[j];
        }
        ++count_;
    }

    // Gaussian elimination. Rounding each weight before the next is found lets that make up for it.
    LinearParameters::Weights solve() const {
        auto rows = sums_;
        for (size_t i = 0; i < free_taps; ++i) {
            rows[i][i] += 1 + rows[i][i] * 1e-9;  // keeps a tap that says nothing at 0
            for (size_t j = i + 1; j < free_taps; ++j) {
                const double factor = rows[i][j] / rows[i][i];
                for (size_t k = j; k <= free_taps; ++k) rows[j][k] -= factor * rows[i][k];
            }
        }
        LinearParameters::Weights weights{};
        for (size_t i = free_taps; i-- > 0;) {
            double rest = rows[i][free_taps];
            for (size_t j = i + 1; j < free_taps; ++j)
                rest -= rows[i][j] * weights[j] / weight_unit;
            weights[i] = to_weight(rest / rows[i][i]);
        }
        return weights;
    }

    // About how many bits the samples save under `own`.
    double saving(const LinearParameters::Weights& own,
                  const LinearParameters::Weights& other) const {
        constexpr double bits_per_halving = 0.72;  // 1 / (2 ln 2)
        return bits_per_halving * count_ *
               (1 - (squared_error(own) + 1) / (squared_error(other) + 1));
    }

  private:
    double squared_error(const LinearParameters::Weights& weights) const {
        const auto at = [&](size_t i) { return i < free_taps ? weights[i] / weight_unit : -1; };
        double total = 0;
        for (size_t i = 0; i <= free_taps; ++i) {
            for (size_t j = i; j <= free_taps; ++j)
                total += (i == j ? 1 : 2) * at(i) * at(j) * sums_[i][j];
        }
        return total;
    }

    std::array<std::array<double, free_taps + 1>, free_taps + 1> sums_{};
    double count_ = 0;
};

// Bits follow the logarithm of an error, so a cell counts for less where errors are large.
std::array<float, patch_side> row_weights(const LinearLeaf& leaf) {
    std::array<int64_t, patch_side> errors{};
    int64_t total = 0;
    for (unsigned y = 1; y < patch_side; ++y) {
        const int32_t *own = leaf.rows[y].cells(), *above = leaf.rows[y - 1].cells();
        int32_t sum = 0;
        for (int x = 1; x < int{patch_side}; ++x)
            sum += std::abs(own[x] - own[x - 1] - above[x] + above[x - 1]);
        total += errors[y] = sum;
    }
    errors[0] = errors[1];
    std::array<float, patch_side> weights;
    for (unsigned y = 0; y < patch_side; ++y) {
        const float typical =
            0.5F + static_cast<float>(errors[y] * patch_side + total) / (2 * patch_cells);
        weights[y] = 1 / (typical * typical);
    }
    return weights;
}

}  // namespace

LinearLeaf::LinearLeaf(const LeafCells& leaf) : coded(leaf.valid->without_first()) {
    const unsigned shift = low_digit_bits(leaf.top);
    const auto digit = [&](unsigned cell) {
        return static_cast<int32_t>((leaf.codes[cell] - leaf.base) >> shift);
    };
    const int32_t first = digit(leaf.valid->first());
    for (unsigned y = 0; y < patch_side; ++y) {
        int32_t value = y == 0 ? 0 : rows[y - 1].cells()[0];
        for (unsigned x = 0, wanted = coded.row(y); x < patch_side; ++x) {
            if ((wanted >> x & 1) != 0) value = digit(y * patch_side + x) - first;
            rows[y].set(x, value);
        }
    }
}

LinearLeaf::Neighbours LinearLeaf::neighbours(unsigned y, PaddedRow& scratch) const {
    scratch = rows[y];
    scratch.all[0] = scratch.all[1] = y == 0 ? 0 : rows[y - 1].cells()[0];
    Neighbours seen;
    for (size_t tap = 0; tap < taps.size(); ++tap) {
        const unsigned up = taps[tap].up;
        seen[tap] = (up == 0 ? scratch : rows[y - std::min(y, up)]).cells() + taps[tap].right;
    }
    return seen;
}

void fit_weights(std::span<const LinearLeaf> leaves, LinearParameters& parameters) {
    std::array<Products, zone_count> zones;
    double first_row_product = 0, first_row_square = 1;
    const size_t every = (leaves.size() + leaves_to_sample - 1) / leaves_to_sample;
    for (size_t turn = 0; const LinearLeaf& leaf : leaves) {
        const auto weights = row_weights(leaf);
        const int32_t* top = leaf.rows[0].cells();
        for (int x = 2; x < int{patch_side}; ++x) {
            const double slope = top[x - 2] - top[x - 1], weight = leaf.coded[x] ? weights[0] : 0;
            first_row_product += weight * slope * (top[x] - top[x - 1]);
            first_row_square += weight * slope * slope;
        }
        ++turn;
        for (unsigned y = 1; y < patch_side; ++y) {
            if ((y + turn) % every != 0) continue;
            PaddedRow scratch;
            const auto seen = leaf.neighbours(y, scratch);
            for (unsigned x = 0; x < patch_side; ++x) {
                if (!leaf.coded[y * patch_side + x]) continue;
                Products::Sample sample;
                const int32_t above = seen[free_taps][x];
                for (size_t tap = 0; tap < free_taps; ++tap)
                    sample[tap] = static_cast<float>(seen[tap][x] - above);
                sample[free_taps] = static_cast<float>(leaf.rows[y].cells()[x] - above);
                zones[static_cast<size_t>(zone_of(x, y))].add(sample, weights[y]);
            }
        }
    }
    parameters.first_row = to_weight(first_row_product / first_row_square);
    parameters.zones.fill(zones[0].solve());
    for (size_t zone = 1; zone < zone_count; ++zone) {
        const auto own = zones[zone].solve();
        if (zones[zone].saving(own, parameters.zones[0]) * static_cast<double>(every) > zone_cost)
            parameters.zones[zone] = own;
    }
}

}  // namespace k2r
