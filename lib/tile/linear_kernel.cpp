// Decodes a linear leaf. What the rows above give to a row's predictions and tables is worked out
// in vectors; the rest goes cell by cell, with the entropy decoder and the predictor side by side.

#include "tile/linear_codec.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tile/linear_kernel.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace k2r::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr unsigned half_row = patch_side / 2;
using Lanes = hn::CappedTag<int32_t, half_row>;
// Sums wrap, so that damaged bytes give wrong cells and nothing worse.
using Wrapping = hn::RebindToUnsigned<Lanes>;

// The errors are read one row ahead of the cells, and each half of a row is prepared while the half
// before it is worked on. So no step waits for the one just before it.
class LeafDecoding {
  public:
    LeafDecoding(const LinearDecoder& model, FirstTables first) : model_(model), first_(first) {}

    HWY_INLINE void decode(ByteSpan bytes, const Mask& valid) {
        AnsReader in(bytes, 0);
        const Mask coded = valid.without_first();
        choose_tables(0, 0);
        run<true, false, false>(in, 0, coded.row(0), 0);
        for (unsigned y = 1; y < patch_side; ++y) {
            require(in.within(), "a leaf runs past the end of its tile");
            const unsigned to_read = coded.row(y), to_find = valid.row(y - 1);
            if ((to_read & to_find) == UINT16_MAX) {
                run<true, true, true>(in, y, to_read, to_find);
            } else {
                run<true, true, false>(in, y, to_read, to_find);
            }
        }
        require(in.within(), "a leaf runs past the end of its tile");
        const unsigned last = valid.row(patch_side - 1);
        last == UINT16_MAX ? run<false, true, true>(in, patch_side, 0, last)
                           : run<false, true, false>(in, patch_side, 0, last);
    }

    // Values count from the first valid cell, and codes from the least. Invalid cells repeat valid
    // ones, so they do not change the least.
    HWY_INLINE void store(uint16_t top, uint16_t* HWY_RESTRICT codes) const {
        const Lanes d;
        const hn::Rebind<uint16_t, Lanes> narrow;
        auto least = hn::Zero(d);
        for (const PaddedRow& row : rows_) {
            for (size_t x = 0; x < patch_side; x += hn::Lanes(d))
                least = hn::Min(least, hn::LoadU(d, row.cells() + x));
        }
        least = hn::MinOfLanes(d, least);
        for (const PaddedRow& row : rows_) {
            for (size_t x = 0; x < patch_side; x += hn::Lanes(d), codes += hn::Lanes(d)) {
                const auto code = hn::Sub(hn::LoadU(d, row.cells() + x), least);
                hn::StoreU(hn::DemoteTo(narrow, hn::Min(code, hn::Set(d, top))), narrow, codes);
            }
        }
    }

  private:
    static HWY_INLINE hn::Vec<Wrapping> load_wrapping(const int32_t* from) {
        return hn::BitCast(Wrapping(), hn::LoadU(Lanes(), from));
    }

    // For half a row from `start`: all of each cell that does not depend on its own row.
    HWY_INLINE void predict_from_above(unsigned y, size_t start) {
        const Wrapping d;
        const auto& weights = model_.weights.of_row(y);
        for (size_t x = start; x < start + half_row; x += hn::Lanes(d)) {
            const auto error = load_wrapping(errors_[y].cells() + x);
            const auto step = hn::Xor(hn::ShiftRight<1>(error),
                                      hn::Sub(hn::Zero(d), hn::And(error, hn::Set(d, 1))));
            auto sum =
                hn::Add(hn::Set(d, 1U << (weight_bits - 1)), hn::ShiftLeft<weight_bits>(step));
            if (y > 0) {
                const int32_t* above[] = {nullptr, rows_[y - 1].cells(),
                                          rows_[y - std::min(y, 2U)].cells()};
#pragma GCC unroll 10
                for (size_t tap = 2; tap < taps.size(); ++tap) {
                    sum = hn::Add(sum,
                                  hn::Mul(load_wrapping(above[taps[tap].up] + x + taps[tap].right),
                                          load_wrapping(weights[tap] + x)));
                }
            }
            hn::StoreU(sum, d, from_above_ + x);
        }
    }

    HWY_INLINE void choose_tables(unsigned y, size_t start) {
        const Lanes d;
        for (size_t x = start; x < start + half_row; x += hn::Lanes(d)) {
            auto table = hn::Set(d, static_cast<int32_t>(y == 0   ? first_.first
                                                         : y == 1 ? first_.second
                                                                  : 0));
            if (y >= 2) {
                const int32_t* errors = errors_[y - 1].cells() + x;
                const auto above = hn::LoadU(d, errors);
                const auto near =
                    hn::Add(hn::Add(hn::LoadU(d, errors - 1), hn::LoadU(d, errors + 1)), above);
                const auto far =
                    hn::Add(hn::Add(hn::LoadU(d, errors - 2), hn::LoadU(d, errors + 2)), above);
                const auto fresh = hn::ShiftLeft<1>(hn::Add(hn::Add(near, near), far));
                const auto activity =
                    hn::Add(fresh, y == 2 ? fresh : hn::ShiftRight<1>(hn::LoadU(d, activity_ + x)));
                hn::StoreU(activity, d, activity_ + x);
                table = hn::Set(d, static_cast<int32_t>(model_.thresholds.size()));
#pragma GCC unroll 7
                for (const int32_t threshold : model_.thresholds)
                    table =
                        hn::Add(table, hn::VecFromMask(d, hn::Lt(activity, hn::Set(d, threshold))));
            }
            hn::StoreU(hn::Mul(table, hn::Set(d, int32_t{sizeof(AnsTable)})), d,
                       table_offsets_ + x);
        }
    }

    // Reads the errors of row y, and finds the cells of the row before. The bits of `to_read` and
    // `to_find` say for which cells. The first valid cell is not read, and so has an error of 0.
    template <bool reads, bool finds, bool are_whole>
    HWY_INLINE void run(AnsReader& in, unsigned y, unsigned to_read, unsigned to_find) {
        const auto* tables = reinterpret_cast<const uint8_t*>(model_.tables.data());
        [[maybe_unused]] const auto* weights = model_.weights.of_row(y - 1);
        uint32_t left = y < 2 ? 0 : rows_[y - 2].cells()[0], second_left = left;
        uint32_t error = y == 0 ? 0 : errors_[y - 1].cells()[0];
#pragma GCC unroll 16
        for (unsigned x = 0; x < patch_side; ++x) {
            if constexpr (reads) {
                if (x % 2 == 0) in.refill();
                if (are_whole || (to_read >> x & 1) != 0)
                    error = in.read(*reinterpret_cast<const AnsTable*>(tables + table_offsets_[x]));
                errors_[y].set(x, error);
                if (x == 2) choose_tables(y, half_row);
                if (x == 12) choose_tables(y + 1, 0);
                if (x == 13 && !finds) predict_from_above(y, 0);
            }
            if constexpr (finds) {
                const uint32_t sum =
                    from_above_[x] + weights[1][x] * second_left + weights[0][x] * left;
                second_left = left;
                if (are_whole || (to_find >> x & 1) != 0)
                    left = static_cast<int32_t>(sum) >> weight_bits;
                rows_[y - 1].set(x, left);
                if (x == 3) predict_from_above(y - 1, half_row);
                if (x == 13 && reads) predict_from_above(y, 0);
            }
        }
    }

    const LinearDecoder& model_;
    FirstTables first_;
    PaddedRow rows_[patch_side], errors_[patch_side];
    uint32_t from_above_[patch_side];
    int32_t activity_[patch_side], table_offsets_[patch_side];
};

}  // namespace

void decode_linear(const LinearDecoder& model, ByteSpan bytes, FirstTables first, const Mask& valid,
                   uint16_t top, uint16_t* codes) {
    LeafDecoding leaf(model, first);
    leaf.decode(bytes, valid);
    leaf.store(top, codes);
}

}  // namespace k2r::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace k2r {

HWY_EXPORT(decode_linear);

void LinearDecoder::decode(ByteSpan bytes, unsigned parameter, const Mask& valid, uint16_t top,
                           uint16_t* codes) const {
    const FirstTables first = FirstTables::of(parameter);
    require(first.first < tables.size(), "a leaf names a table that its tile lacks");
    HWY_DYNAMIC_DISPATCH(decode_linear)(*this, bytes, first, valid, top, codes);
}

}  // namespace k2r
#endif
