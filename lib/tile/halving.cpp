#include "tile/halving.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tile/halving.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

#include "tile/halving_axis.h"

HWY_BEFORE_NAMESPACE();
namespace k2r::HWY_NAMESPACE {
namespace {

// One row of the level above, added up across each new cell.
struct Line {
    explicit Line(size_t width) : sums(width), shares(width), least(width), greatest(width) {}

    bool has_gaps = false;
    std::vector<double> sums, shares;  // the shares only if it has gaps
    // Only for doubles, whose mean may round out of their range.
    std::vector<double> least, greatest;
};

// Plain loops, which the compiler vectorises for each instruction set. The sums are taken in GDAL's
// order, so that ties round as they do there.
template <class T>
class Averaging {
  public:
    Averaging(const CellFormat& format, Halving halving, const HalvingAxis& across,
              const HalvingAxis& down)
        : across_(across),
          down_(down),
          may_have_gaps_(format.nodata || halving == Halving::MaskedAverage) {
        const KeyRange nodata = nodata_keys(format)[0];
        if (nodata.empty()) return;
        const auto value = [&](Key key) {
            return static_cast<T>(double_from_key(format.type, key));
        };
        nodata_low_ = value(nodata.low);
        nodata_high_ = value(nodata.high);
        past_nodata_ =
            value(nodata.high < value_keys(format.type).high ? nodata.high + 1 : nodata.low - 1);
    }

    void run(const LevelCells& from, const LevelCells& to) const {
        const size_t width = to.window.width();
        Line first(width), second(width), third(width);
        const auto row_of = [&](size_t y) {
            return reinterpret_cast<const T*>(from.cells) + y * from.stride;
        };
        const auto add = [&](size_t y, Line& line) {
            const uint8_t* valid = from.valid == nullptr ? nullptr : from.valid + y * from.stride;
            line.has_gaps =
                valid != nullptr && std::memchr(valid, 0, from.window.width()) != nullptr;
            add_line(row_of(y), line.has_gaps ? valid : nullptr, line);
        };
        for (size_t y = 0; y < to.window.height(); ++y) {
            if (down_.is_odd && y > 0) {
                std::swap(first, third);
            } else {
                add(2 * y, first);
            }
            add(2 * y + down_.second, second);
            if (down_.is_odd) add(2 * y + 2, third);
            T* out = reinterpret_cast<T*>(to.cells) + y * to.stride;
            uint8_t* valid = to.valid == nullptr ? nullptr : to.valid + y * to.stride;
            if (!first.has_gaps && !second.has_gaps && !third.has_gaps) {
                add_lines<false>(first, second, third, y, out);
                if (valid != nullptr) std::fill_n(valid, width, 1);
                continue;
            }
            add_lines<true>(first, second, third, y, out);
            const double *a = shares_of(first), *b = shares_of(second),
                         *c = shares_of(down_.is_odd ? third : second);
            for (size_t x = 0; x < width; ++x) {
                const bool is_valid = a[x] + b[x] + c[x] > 0;
                if (!is_valid) std::memcpy(out + x, row_of(2 * y) + 2 * x, sizeof(T));
                if (valid != nullptr) valid[x] = is_valid;
            }
        }
    }

  private:
    static constexpr bool is_double = std::is_same_v<T, double>;

    const double* shares_of(const Line& line) const {
        return (line.has_gaps ? line.shares : across_.totals).data();
    }

    void add_line(const T* cells, const uint8_t* valid, Line& line) const {
        if (across_.second == 0) {
            const std::vector<T> twice(2, cells[0]);
            const Bytes flags(2, valid == nullptr ? 1 : valid[0]);
            add_across<2, true>(twice.data(), flags.data(), line);
        } else if (valid != nullptr) {
            across_.is_odd ? add_across<3, true>(cells, valid, line)
                           : add_across<2, true>(cells, valid, line);
        } else {
            across_.is_odd ? add_across<3, false>(cells, valid, line)
                           : add_across<2, false>(cells, valid, line);
        }
    }

    template <size_t count, bool has_gaps>
    HWY_NOINLINE void add_across(const T* HWY_RESTRICT cells, const uint8_t* HWY_RESTRICT valid,
                                 Line& line) const {
        const double *first = across_.first_shares.data(), *third = across_.third_shares.data();
        double *HWY_RESTRICT sums = line.sums.data(), *HWY_RESTRICT shares = line.shares.data();
        for (size_t x = 0, width = line.sums.size(); x < width; ++x) {
            const double own[] = {first[x], HalvingAxis::whole, third[x]};
            double sum = 0, total = 0, least = HUGE_VAL, greatest = -HUGE_VAL;
            for (size_t i = 0; i < count; ++i) {
                const bool counts = !has_gaps || valid[2 * x + i] != 0;
                const T cell = cells[2 * x + i];
                const double term = own[i] * (counts ? cell : T{0}), share = own[i] * counts;
                sum = i == 0 ? term : sum + term;
                total = i == 0 ? share : total + share;
                if constexpr (is_double) {
                    least = std::min(least, counts ? cell : least);
                    greatest = std::max(greatest, counts ? cell : greatest);
                }
            }
            sums[x] = sum;
            if constexpr (has_gaps) shares[x] = total;
            if constexpr (is_double) line.least[x] = least, line.greatest[x] = greatest;
        }
    }

    template <bool has_gaps>
    HWY_NOINLINE void add_lines(const Line& first, const Line& second, const Line& third, size_t y,
                                T* HWY_RESTRICT out) const {
        const double a = down_.first_shares[y], b = HalvingAxis::whole, c = down_.third_shares[y];
        const Line& last = down_.is_odd ? third : second;
        const double *one = shares_of(first), *two = shares_of(second), *three = shares_of(last);
        const bool by_lines = may_have_gaps_;
        const T low = nodata_low_, high = nodata_high_, past = past_nodata_;
        for (size_t x = 0, width = first.sums.size(); x < width; ++x) {
            const double sum = first.sums[x] * a + second.sums[x] * b + third.sums[x] * c;
            const double line = one[x], next = has_gaps ? two[x] : line,
                         end = has_gaps ? three[x] : line;
            const bool is_alike = !by_lines & (line == next) & (line == end);
            const double together = line * (a + b + c), apart = line * a + next * b + end * c;
            const double total = is_alike ? together : apart;
            double mean = sum / std::max(total, std::numeric_limits<double>::min());
            if constexpr (is_double) {
                mean = std::min(
                    std::max(mean, std::min({first.least[x], second.least[x], last.least[x]})),
                    std::max({first.greatest[x], second.greatest[x], last.greatest[x]}));
            }
            const T cell = to_cell(mean);
            out[x] = (cell >= low) & (cell <= high) ? past : cell;
        }
    }

    static HWY_INLINE T to_cell(double mean) {
        if constexpr (std::is_floating_point_v<T>) {
            // Infinities of both signs have no mean.
            return static_cast<T>(std::isnan(mean) ? HUGE_VAL : mean);
        } else {
            // GDAL takes this type through single precision.
            if constexpr (std::is_same_v<T, int16_t>) mean = static_cast<float>(mean);
            using Wide = std::conditional_t<std::is_same_v<T, uint32_t>, int64_t, int32_t>;
            return static_cast<T>(static_cast<Wide>(mean + std::copysign(0.5, mean)));
        }
    }

    const HalvingAxis &across_, &down_;
    bool may_have_gaps_;
    T nodata_low_ = 1, nodata_high_ = 0, past_nodata_ = 0;
};

}  // namespace

void average(const CellFormat& format, Halving halving, const HalvingAxis& across,
             const HalvingAxis& down, const LevelCells& from, const LevelCells& to) {
    switch (format.type) {
        case ValueType::UInt8:
            return Averaging<uint8_t>(format, halving, across, down).run(from, to);
        case ValueType::Int8:
            return Averaging<int8_t>(format, halving, across, down).run(from, to);
        case ValueType::UInt16:
            return Averaging<uint16_t>(format, halving, across, down).run(from, to);
        case ValueType::Int16:
            return Averaging<int16_t>(format, halving, across, down).run(from, to);
        case ValueType::UInt32:
            return Averaging<uint32_t>(format, halving, across, down).run(from, to);
        case ValueType::Int32:
            return Averaging<int32_t>(format, halving, across, down).run(from, to);
        case ValueType::Float32:
            return Averaging<float>(format, halving, across, down).run(from, to);
        default:
            return Averaging<double>(format, halving, across, down).run(from, to);
    }
}

}  // namespace k2r::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace k2r {
namespace {

template <class Bits>
void take_nearest(const HalvingAxis& across, const HalvingAxis& down, const uint8_t* from,
                  size_t from_stride, uint8_t* to, size_t to_stride) {
    for (const size_t row : down.nearest) {
        const uint8_t* cells = from + row * from_stride * sizeof(Bits);
        for (uint8_t* out = to; const size_t column : across.nearest) {
            store(out, load<Bits>(cells + column * sizeof(Bits)));
            out += sizeof(Bits);
        }
        to += to_stride * sizeof(Bits);
    }
}

// Where the nearest cell is NaN or nodata, so is the new one: the new mask does not hide it.
template <class Bits>
void keep_nodata(const CellFormat& format, const HalvingAxis& across, const HalvingAxis& down,
                 const LevelCells& from, const LevelCells& to) {
    const KeyRange values = value_keys(format.type);
    const auto [near, far] = nodata_keys(format);
    for_each_cell({0, 0, to.window.width(), to.window.height()},
                  [&, near = near, far = far](size_t x, size_t y) {
                      const size_t nearest = down.nearest[y] * from.stride + across.nearest[x];
                      if (from.valid[nearest] != 0) return;
                      const auto bits = load<Bits>(from.cells + nearest * sizeof(Bits));
                      const Key key = key_from_bits(format.type, bits);
                      if (!values.contains(key) || near.contains(key) || far.contains(key))
                          store(to.cells + (y * to.stride + x) * sizeof(Bits), bits);
                  });
}

}  // namespace

HWY_EXPORT(average);

void halve(Halving halving, const CellFormat& format, uint32_t width, uint32_t height,
           const LevelCells& from, const LevelCells& to) {
    const HalvingAxis across(width, to.window.x0, to.window.x1),
        down(height, to.window.y0, to.window.y1);
    if (halving == Halving::Nearest) {
        with_bits_of(format.type, [&]<class Bits>(Bits) {
            take_nearest<Bits>(across, down, from.cells, from.stride, to.cells, to.stride);
        });
    } else {
        HWY_DYNAMIC_DISPATCH(average)(format, halving, across, down, from, to);
    }
    if (halving == Halving::MaskedAverage && from.valid != nullptr) {
        with_bits_of(format.type,
                     [&]<class Bits>(Bits) { keep_nodata<Bits>(format, across, down, from, to); });
    }
    if (to.valid == nullptr || halving == Halving::Average) return;
    if (from.valid != nullptr)
        return take_nearest<uint8_t>(across, down, from.valid, from.stride, to.valid, to.stride);
    for (size_t y = 0; y < to.window.height(); ++y)
        std::fill_n(to.valid + y * to.stride, to.window.width(), 1);
}

}  // namespace k2r
#endif
