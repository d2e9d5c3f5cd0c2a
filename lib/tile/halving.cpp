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

// Plain loops, which the compiler vectorises for each instruction set.
template <class T>
class Averaging {
  public:
    Averaging(const CellFormat& format, const HalvingAxis& across, const HalvingAxis& down)
        : across_(across), down_(down) {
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
        std::vector<double> columns(from.window.width() + 2);
        for (size_t y = 0; y < to.window.height(); ++y) {
            const T* cells = reinterpret_cast<const T*>(from.cells) + 2 * y * from.stride;
            const uint8_t* valid =
                from.valid == nullptr ? nullptr : from.valid + 2 * y * from.stride;
            T* out = reinterpret_cast<T*>(to.cells) + y * to.stride;
            uint8_t* out_valid = to.valid == nullptr ? nullptr : to.valid + y * to.stride;
            if (out_valid != nullptr) std::fill_n(out_valid, to.window.width(), 1);
            add_rows(cells, from.stride, y, from.window.width(), columns.data());
            add_columns(columns.data(), to.window.width(), out);
            if (valid == nullptr && !std::is_floating_point_v<T>) continue;
            for (size_t x = 0; x < to.window.width(); ++x) {
                if (is_settled(valid, from.stride, x, out[x])) continue;
                const bool is_valid =
                    mend(cells + 2 * x, valid == nullptr ? nullptr : valid + 2 * x, from.stride, x,
                         y, out[x]);
                if (out_valid != nullptr) out_valid[x] = is_valid;
            }
        }
    }

  private:
    HWY_INLINE T to_cell(double mean) const {
        T cell;
        if constexpr (std::is_floating_point_v<T>) {
            cell = static_cast<T>(mean);
        } else {
            // GDAL takes this type through single precision.
            if constexpr (std::is_same_v<T, int16_t>) mean = static_cast<float>(mean);
            using Wide = std::conditional_t<std::is_same_v<T, uint32_t>, int64_t, int32_t>;
            cell = static_cast<T>(static_cast<Wide>(mean + std::copysign(0.5, mean)));
        }
        return (cell >= nodata_low_) & (cell <= nodata_high_) ? past_nodata_ : cell;
    }

    HWY_INLINE void add_rows(const T* HWY_RESTRICT cells, size_t stride, size_t y, size_t width,
                             double* HWY_RESTRICT sums) const {
        const double first = down_.weights[0][y], second = down_.weights[1][y],
                     third = down_.weights[2][y];
        if (down_.taps == 3) {
            for (size_t x = 0; x < width; ++x)
                sums[x] =
                    first * cells[x] + second * cells[stride + x] + third * cells[2 * stride + x];
        } else {
            const size_t next = down_.taps == 2 ? stride : 0;
            for (size_t x = 0; x < width; ++x)
                sums[x] = first * cells[x] + second * cells[next + x];
        }
    }

    HWY_INLINE void add_columns(const double* HWY_RESTRICT sums, size_t width,
                                T* HWY_RESTRICT out) const {
        const double *first = across_.weights[0].data(), *second = across_.weights[1].data(),
                     *third = across_.weights[2].data();
        const double total = across_.total * down_.total;
        const Averaging own = *this;  // which `out` cannot alias
        for (size_t x = 0; x < width; ++x)
            out[x] = own.to_cell((first[x] * sums[2 * x] + second[x] * sums[2 * x + 1] +
                                  third[x] * sums[2 * x + 2]) /
                                 total);
    }

    // Whether the quick result stands. A double's may have left the range of equal cells, and a
    // weight of 0 on an infinity gives NaN.
    HWY_INLINE bool is_settled(const uint8_t* valid, size_t stride, size_t x, T quick) const {
        if (std::is_same_v<T, double> || std::isnan(quick)) return false;
        uint8_t all = 1;
        for (size_t row = 0; valid != nullptr && row < down_.taps; ++row) {
            const uint8_t* own = valid + row * stride + 2 * x;
            all &= own[0] & own[across_.taps / 2] & own[across_.taps - 1];
        }
        return all != 0;
    }

    // The same sums, over the valid cells alone. Returns whether the result is valid.
    bool mend(const T* cells, const uint8_t* valid, size_t stride, size_t x, size_t y,
              T& out) const {
        double sum = 0, total = 0, least = HUGE_VAL, greatest = -HUGE_VAL;
        for (size_t column = 0; column < across_.taps; ++column) {
            double column_sum = 0, column_total = 0;
            for (size_t row = 0; row < down_.taps; ++row) {
                if (valid != nullptr && valid[row * stride + column] == 0) continue;
                const double value = cells[row * stride + column];
                column_sum += down_.weights[row][y] * value;
                column_total += down_.weights[row][y];
                least = std::min(least, value);
                greatest = std::max(greatest, value);
            }
            sum += across_.weights[column][x] * column_sum;
            total += across_.weights[column][x] * column_total;
        }
        if (total == 0) {
            std::memcpy(&out, cells, sizeof(T));
        } else {
            // Infinities of both signs have no mean.
            out = to_cell(std::isnan(sum) ? greatest : std::clamp(sum / total, least, greatest));
        }
        return total != 0;
    }

    const HalvingAxis &across_, &down_;
    T nodata_low_ = 1, nodata_high_ = 0, past_nodata_ = 0;
};

}  // namespace

void average(const CellFormat& format, const HalvingAxis& across, const HalvingAxis& down,
             const LevelCells& from, const LevelCells& to) {
    switch (format.type) {
        case ValueType::UInt8:
            return Averaging<uint8_t>(format, across, down).run(from, to);
        case ValueType::Int8:
            return Averaging<int8_t>(format, across, down).run(from, to);
        case ValueType::UInt16:
            return Averaging<uint16_t>(format, across, down).run(from, to);
        case ValueType::Int16:
            return Averaging<int16_t>(format, across, down).run(from, to);
        case ValueType::UInt32:
            return Averaging<uint32_t>(format, across, down).run(from, to);
        case ValueType::Int32:
            return Averaging<int32_t>(format, across, down).run(from, to);
        case ValueType::Float32:
            return Averaging<float>(format, across, down).run(from, to);
        default:
            return Averaging<double>(format, across, down).run(from, to);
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
        HWY_DYNAMIC_DISPATCH(average)(format, across, down, from, to);
    }
    if (to.valid == nullptr || halving == Halving::Average) return;
    if (from.valid != nullptr)
        return take_nearest<uint8_t>(across, down, from.valid, from.stride, to.valid, to.stride);
    for (size_t y = 0; y < to.window.height(); ++y)
        std::fill_n(to.valid + y * to.stride, to.window.width(), 1);
}

}  // namespace k2r
#endif
