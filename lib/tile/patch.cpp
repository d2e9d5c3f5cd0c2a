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

Patch::Figures Patch::figures(const Mask& whole, std::span<const WeightedCell> partial,
                              double factor) const {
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
                number_from_key(type, least) * (weight * factor) +
                    above * factor * static_cast<double>(map->stride())};
    }
    // Calls add(key, share) for each cell.
    const auto for_each_key = [&](auto add) {
        cells.for_each([&](unsigned cell) { add(key(cell), 1.0); });
        for (const auto& [share, cell] : partial) {
            if (!valid[cell]) continue;
            cells.set(cell);
            add(key(cell), share);
            weight += share;
        }
    };
    Number sum;
    if (size_of(type) < 8) {
        // A double has some twenty bits more than these values, which is enough for one patch.
        double plain = 0;
        for_each_key([&](Key one, double share) { plain += share * double_from_key(type, one); });
        sum = plain * factor;
    } else if (is_float(type)) {
        CompensatedSum terms;
        for_each_key(
            [&](Key one, double share) { terms.add(share * factor * double_from_key(type, one)); });
        sum = terms.value();
    } else {
        for_each_key(
            [&](Key one, double share) { sum += number_from_key(type, one) * (share * factor); });
    }
    return {extremes(cells), weight, sum};
}

void Patch::to_doubles(const Mask& cells, double* out, size_t stride) const {
    const unsigned count = cells.count();
    const bool is_dense = !is_wide() && count > patch_cells / 4;
    if (is_dense && map->is_affine() && size_of(map->type()) < 8 && !is_float(map->type())) {
        const double first = map->value(base), step = static_cast<double>(map->stride());
        const auto fill = [&](auto known_stride) {
            for (unsigned i = 0; i < patch_cells; ++i)
                out[i * known_stride] = first + narrow[i] * step;
        };
        stride == 1 ? fill(std::integral_constant<size_t, 1>()) : fill(stride);
    } else if (top < count) {
        double table[patch_cells];
        for (Code code = 0; code <= top; ++code) table[code] = map->value(base + code);
        cells.for_each([&](unsigned cell) { out[cell * stride] = table[narrow[cell]]; });
    } else {
        cells.for_each(
            [&](unsigned cell) { out[cell * stride] = map->value(base + offset(cell)); });
    }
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
