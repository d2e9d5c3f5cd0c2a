// Makes the cells of an overview from those of the level above, whose sides are twice as long, or
// twice and one. The results are GDAL's, but for the last place of a float.
#pragma once

#include "base/bytes.h"
#include "base/window.h"
#include "tile/cell_format.h"

namespace k2r {

enum class Halving : uint8_t {
    Nearest,
    Average,        // of the valid cells, by the share of each that the new cell covers
    MaskedAverage,  // the same, but valid as the nearest cell is, since its mask is halved that way
};

inline uint32_t halved_side(uint32_t side) {
    return std::max(side / 2, 1U);
}

// Whether a double holds every value of the type, and can be turned into one.
constexpr bool can_average(ValueType type) {
    return type != ValueType::Float16 && (size_of(type) < 8 || is_float(type));
}

// Some cells of a level, row by row.
struct LevelCells {
    Window window;
    uint8_t* cells;
    uint8_t* valid;  // 1 or 0 for each; null if all are valid, or if that is of no interest
    size_t stride;   // in cells, of both
};

// The cells of a level of `width` by `height` from which a window of the next is made.
inline Window source_window(const Window& window, uint32_t width, uint32_t height) {
    return {2 * window.x0, 2 * window.y0, std::min(2 * window.x1 + width % 2, width),
            std::min(2 * window.y1 + height % 2, height)};
}

// `width` and `height` are those of the whole level above. Precondition: `from` is the
// source_window() of `to`, and an average is of a type that can have one.
void halve(Halving halving, const CellFormat& format, uint32_t width, uint32_t height,
           const LevelCells& from, const LevelCells& to);

}  // namespace k2r
