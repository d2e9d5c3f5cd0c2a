#include "tile/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tile/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

#include "tile/unpack_table.h"

HWY_BEFORE_NAMESPACE();
namespace k2r::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_HAVE_SCALABLE

void unpack(const GradientLeaf& leaf, uint16_t* codes) {
    unpack_gradient(leaf, patch_side, codes);
}

CodeSums sum(const uint16_t* codes, const Mask& cells) {
    CodeSums sums{UINT16_MAX, 0, 0};
    cells.for_each([&](unsigned cell) {
        sums = {std::min(sums.min, codes[cell]), std::max(sums.max, codes[cell]),
                sums.sum + codes[cell]};
    });
    return sums;
}

Mask between(const uint16_t* codes, uint16_t low, uint16_t high) {
    Mask mask;
    for (unsigned cell = 0; cell < patch_cells; ++cell) {
        if (low <= codes[cell] && codes[cell] <= high) mask.set(cell);
    }
    return mask;
}

#else

namespace hn = hwy::HWY_NAMESPACE;

// A vector holds one or two groups of 8 cells, each in a 128-bit block of its own.
using Row = hn::CappedTag<uint16_t, patch_side>;
using RowBytes = hn::Repartition<uint8_t, Row>;
constexpr size_t row_lanes = hn::MaxLanes(Row());
constexpr size_t row_vectors = patch_side / row_lanes;

template <class D>
HWY_INLINE hn::Vec<D> load_blocks(D d, const uint8_t* first, const uint8_t* second) {
    if constexpr (hn::MaxLanes(D()) == 16) {
        return hn::LoadU(d, first);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, hn::LoadU(half, second), hn::LoadU(half, first));
    }
}

// A value starts at some bit s of a byte. Multiplying by 2^(8 - s) moves that byte's share to the
// upper half of a lane, and the share of the next two bytes to where it belongs.
HWY_INLINE hn::Vec<Row> unpack_groups(const uint8_t*& packed, const uint8_t* widths) {
    const UnpackStep& first = unpack_table[widths[0]];
    const UnpackStep& second = unpack_table[widths[row_lanes / 8 - 1]];
    const auto both = [&](const uint8_t* a, const uint8_t* b)
                          HWY_ATTR { return hn::BitCast(Row(), load_blocks(RowBytes(), a, b)); };
    const auto bytes = both(packed, packed + widths[0]);
    packed += widths[0] + (row_lanes == 16 ? widths[1] : 0);
    const auto factor = both(first.factor, second.factor);
    const auto low = hn::TableLookupBytesOr0(bytes, both(first.low, second.low));
    const auto high = hn::TableLookupBytesOr0(bytes, both(first.high, second.high));
    const auto value = hn::Or(hn::ShiftRight<8>(hn::Mul(low, factor)), hn::Mul(high, factor));
    return hn::And(value, both(first.mask, second.mask));
}

// Running sums along a row. `carry` holds the total of the vector before, in every lane.
template <class D>
HWY_INLINE hn::Vec<D> running_sums(D d, hn::Vec<D> value, hn::Vec<D>& carry) {
    value = hn::Add(value, hn::ShiftLeftLanes<1>(d, value));
    value = hn::Add(value, hn::ShiftLeftLanes<2>(d, value));
    value = hn::Add(value, hn::ShiftLeftLanes<4>(d, value));
    const auto totals = hn::TableLookupBytes(value, hn::Set(d, 0x0f0e));
    if constexpr (hn::MaxLanes(D()) == 16) {
        return hn::Add(value, hn::ConcatLowerLower(d, totals, hn::Zero(d)));
    } else {
        value = hn::Add(value, carry);
        carry = totals;
        return value;
    }
}

template <Predictor predictor>
HWY_INLINE void unpack_rows(const GradientLeaf& leaf, uint16_t* HWY_RESTRICT codes) {
    const Row d;
    const auto top = hn::Set(d, leaf.top);
    const uint8_t* packed = leaf.packed;
    hn::Vec<Row> above[row_vectors];
    for (auto& part : above) part = hn::Set(d, leaf.seed);
    for (size_t y = 0; y < patch_side; ++y) {
        auto carry = hn::Zero(d);
        for (size_t part = 0; part < row_vectors; ++part) {
            const size_t cell = y * patch_side + part * row_lanes;
            auto value = unpack_groups(packed, &leaf.widths[cell / 8]);
            if constexpr (predictor != Predictor::None) {
                const auto sign = hn::Sub(hn::Zero(d), hn::And(value, hn::Set(d, 1)));
                value = hn::Xor(hn::ShiftRight<1>(value), sign);
                if constexpr (predictor == Predictor::Plane) value = running_sums(d, value, carry);
                value = above[part] = hn::Add(above[part], value);
            }
            hn::StoreU(hn::Min(value, top), d, codes + cell);
        }
    }
}

void unpack(const GradientLeaf& leaf, uint16_t* codes) {
    switch (leaf.predictor) {
        case Predictor::None:
            return unpack_rows<Predictor::None>(leaf, codes);
        case Predictor::Up:
            return unpack_rows<Predictor::Up>(leaf, codes);
        case Predictor::Plane:
            return unpack_rows<Predictor::Plane>(leaf, codes);
    }
}

using Wide = hn::CappedTag<uint16_t, 32>;
constexpr size_t wide_lanes = hn::MaxLanes(Wide());

CodeSums sum(const uint16_t* codes, const Mask& cells) {
    const Wide d;
    const hn::Repartition<uint32_t, Wide> d32;
    uint8_t bits[sizeof cells + 8] = {};  // Highway may read 8 bytes at a time
    std::memcpy(bits, cells.words.data(), sizeof cells);
    const auto highest = hn::Set(d, UINT16_MAX);
    auto min = highest, max = hn::Zero(d);
    auto total = hn::Zero(d32);
    for (size_t cell = 0; cell < patch_cells; cell += wide_lanes) {
        const auto wanted = hn::LoadMaskBits(d, bits + cell / 8);
        const auto value = hn::IfThenElseZero(wanted, hn::LoadU(d, codes + cell));
        min = hn::Min(min, hn::IfThenElse(wanted, value, highest));
        max = hn::Max(max, value);
        const auto pairs = hn::BitCast(d32, value);
        total = hn::Add(
            total, hn::Add(hn::ShiftRight<16>(pairs), hn::And(pairs, hn::Set(d32, UINT16_MAX))));
    }
    return {hn::GetLane(hn::MinOfLanes(d, min)), hn::GetLane(hn::MaxOfLanes(d, max)),
            hn::GetLane(hn::SumOfLanes(d32, total))};
}

Mask between(const uint16_t* codes, uint16_t low, uint16_t high) {
    const Wide d;
    uint8_t bits[sizeof(Mask) + 8];
    for (size_t cell = 0; cell < patch_cells; cell += wide_lanes) {
        const auto value = hn::LoadU(d, codes + cell);
        const auto clamped = hn::Min(hn::Max(value, hn::Set(d, low)), hn::Set(d, high));
        hn::StoreMaskBits(d, hn::Eq(value, clamped), bits + cell / 8);
    }
    return {load<decltype(Mask::words)>(bits)};
}

#endif

KeyRange extremes(std::span<const Key> keys) {
    // Side by side, so that the compiler vectorises the loop and no step waits for the last.
    constexpr size_t lanes = 16;
    std::array<Key, lanes> least, greatest{};
    least.fill(UINT64_MAX);
    for (size_t start = 0; start < keys.size(); start += lanes) {
        for (size_t i = 0; i < lanes; ++i) {
            least[i] = std::min(least[i], keys[start + i]);
            greatest[i] = std::max(greatest[i], keys[start + i]);
        }
    }
    return {std::ranges::min(least), std::ranges::max(greatest)};
}

template <bool has_invalid>
void add_lanes_of(const double* values, std::span<const WeightedCell> cells, LaneTotals& totals) {
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::CappedTag<double, band_lanes> d;
    for (size_t lane = 0; lane < band_lanes; lane += hn::Lanes(d)) {
        auto sum = hn::Zero(d), weight = sum, invalid = sum;
        auto min = hn::LoadU(d, &totals.min[lane]), max = hn::LoadU(d, &totals.max[lane]);
        for (const WeightedCell& cell : cells) {
            const auto value = hn::LoadU(d, values + size_t{cell.cell} * band_lanes + lane);
            const auto share = hn::Set(d, cell.weight);
            if constexpr (has_invalid) {
                const auto is_valid = hn::Eq(value, value);
                sum = hn::Add(sum, hn::IfThenElseZero(is_valid, hn::Mul(share, value)));
                weight = hn::Add(weight, hn::IfThenElseZero(is_valid, share));
                invalid = hn::Add(invalid, hn::IfThenZeroElse(is_valid, share));
                min = hn::IfThenElse(hn::Lt(value, min), value, min);
                max = hn::IfThenElse(hn::Gt(value, max), value, max);
            } else {
                sum = hn::Add(sum, hn::Mul(share, value));
                weight = hn::Add(weight, share);
                min = hn::Min(min, value);
                max = hn::Max(max, value);
            }
        }
        // As Number::rounding_error() does.
        const auto before = hn::LoadU(d, &totals.sum[lane]);
        const auto rounded = hn::Add(before, sum), taken = hn::Sub(rounded, before);
        hn::StoreU(hn::Add(hn::LoadU(d, &totals.sum_error[lane]),
                           hn::Add(hn::Sub(before, hn::Sub(rounded, taken)), hn::Sub(sum, taken))),
                   d, &totals.sum_error[lane]);
        hn::StoreU(hn::Add(hn::LoadU(d, &totals.sum[lane]), sum), d, &totals.sum[lane]);
        hn::StoreU(hn::Add(hn::LoadU(d, &totals.weight[lane]), weight), d, &totals.weight[lane]);
        hn::StoreU(hn::Add(hn::LoadU(d, &totals.invalid_weight[lane]), invalid), d,
                   &totals.invalid_weight[lane]);
        hn::StoreU(min, d, &totals.min[lane]);
        hn::StoreU(max, d, &totals.max[lane]);
    }
}

void add_lanes(const double* values, std::span<const WeightedCell> cells, bool has_invalid,
               LaneTotals& totals) {
    has_invalid ? add_lanes_of<true>(values, cells, totals)
                : add_lanes_of<false>(values, cells, totals);
}

}  // namespace k2r::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace k2r {

HWY_EXPORT(unpack);
HWY_EXPORT(sum);
HWY_EXPORT(between);
HWY_EXPORT(extremes);
HWY_EXPORT(add_lanes);

void unpack_patch(const GradientLeaf& leaf, uint16_t* codes) {
    HWY_DYNAMIC_DISPATCH(unpack)(leaf, codes);
}

CodeSums sum_codes(const uint16_t* codes, const Mask& cells) {
    return HWY_DYNAMIC_DISPATCH(sum)(codes, cells);
}

Mask codes_between(const uint16_t* codes, uint16_t low, uint16_t high) {
    return HWY_DYNAMIC_DISPATCH(between)(codes, low, high);
}

KeyRange extremes_of(std::span<const Key> keys) {
    return HWY_DYNAMIC_DISPATCH(extremes)(keys);
}

void add_to_lanes(const double* values, std::span<const WeightedCell> cells, bool has_invalid,
                  LaneTotals& totals) {
    HWY_DYNAMIC_DISPATCH(add_lanes)(values, cells, has_invalid, totals);
}

}  // namespace k2r
#endif
