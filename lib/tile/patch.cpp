#include "tile/patch.h"

#include "tile/kernels.h"

namespace k2r {
namespace {

template <class Bits>
void store_as(const Patch& patch, TileExtent part, uint8_t* out, ptrdiff_t stride) {
    const KeyMap& map = *patch.map;
    const ValueType type = map.type();
    const auto bits_of = [&](Code offset) {
        return static_cast<Bits>(bits_from_key(type, map.key(patch.base + offset)));
    };
    Bits bits[patch_cells];
    if (patch.is_wide()) {
        for (unsigned i = 0; i < patch_cells; ++i) bits[i] = bits_of(patch.wide[i]);
    } else if (!is_float(type) && map.is_affine()) {
        // Flipping the top bit is the same as adding it, so patterns are as linear as keys.
        const uint64_t first = bits_of(0), step = map.stride();
        using Wrapping = std::common_type_t<Bits, uint32_t>;
        for (unsigned i = 0; i < patch_cells; ++i) {
            bits[i] = static_cast<Bits>(Wrapping(first) + patch.narrow[i] * Wrapping(step));
        }
    } else if (patch.top < patch_cells) {
        Bits table[patch_cells];
        for (Code offset = 0; offset <= patch.top; ++offset) table[offset] = bits_of(offset);
        for (unsigned i = 0; i < patch_cells; ++i) bits[i] = table[patch.narrow[i]];
    } else {
        for (unsigned i = 0; i < patch_cells; ++i) bits[i] = bits_of(patch.narrow[i]);
    }
    for (unsigned y = 0; y < part.height; ++y, out += stride) {
        if (part.width == patch_side) {
            std::memcpy(out, bits + y * patch_side, patch_side * sizeof(Bits));
        } else {
            std::memcpy(out, bits + y * patch_side, part.width * sizeof(Bits));
        }
    }
}

}  // namespace

KeyRange Patch::extremes(const Mask& cells) const {
    CodeRange range{top, 0};
    if (is_wide()) {
        cells.for_each([&](unsigned cell) {
            range = {std::min(range.low, wide[cell]), std::max(range.high, wide[cell])};
        });
    } else {
        const CodeSums sums = sum_codes(narrow, cells);
        range = {sums.min, sums.max};
    }
    return {map->key(base + range.low), map->key(base + range.high)};
}

Patch::Figures Patch::figures(const Mask& whole, std::span<const WeightedCell> partial) const {
    const ValueType type = map->type();
    Mask cells = whole & valid;
    double weight = cells.count();
    if (!is_wide() && map->is_affine()) {
        CodeSums sums = cells.any() ? sum_codes(narrow, cells) : CodeSums{UINT16_MAX, 0, 0};
        double offsets = 0;
        for (const auto& [share, cell] : partial) {
            if (!valid[cell]) continue;
            sums.min = std::min(sums.min, narrow[cell]);
            sums.max = std::max(sums.max, narrow[cell]);
            offsets += share * narrow[cell];
            weight += share;
        }
        // From the least of these cells, so that a far lower one elsewhere costs no precision.
        const Key least = map->key(base + sums.min);
        const double above = sums.min == sums.max ? 0 : offsets + sums.sum - weight * sums.min;
        return {{least, map->key(base + sums.max)},
                weight,
                number_from_key(type, least) * weight + Number{above} * map->stride()};
    }
    const auto sum_as = [&]<class Sum>(Sum sum, auto value_of) {
        cells.for_each([&](unsigned cell) { sum += value_of(type, key(cell)); });
        for (const auto& [share, cell] : partial) {
            if (!valid[cell]) continue;
            cells.set(cell);
            sum += share * Sum{value_of(type, key(cell))};
            weight += share;
        }
        return Number{sum};
    };
    const Number sum =
        size_of(type) < 8
            ? sum_as(0.0, [](ValueType of, Key one) { return double_from_key(of, one); })
            : sum_as(Number{0}, number_from_key);
    return {extremes(cells), weight, sum};
}

Mask Patch::within(KeyRange keys) const {
    const CodeRange codes = map->codes(keys);
    if (codes.empty() || codes.high < base || codes.low > base + top) return {};
    const CodeRange offsets{std::max(codes.low, base) - base, std::min(codes.high - base, top)};
    if (!is_wide()) return valid & codes_between(narrow, offsets.low, offsets.high);
    Mask passing;
    valid.for_each([&](unsigned cell) {
        if (offsets.contains(wide[cell])) passing.set(cell);
    });
    return passing;
}

void Patch::store(TileExtent part, uint8_t* out, ptrdiff_t stride) const {
    with_bits_of(map->type(), [&]<class Bits>(Bits) { store_as<Bits>(*this, part, out, stride); });
}

}  // namespace k2r
