// A rectangle of cells.
#pragma once

#include <algorithm>
#include <cstdint>

namespace k2r {

// Columns x0 to x1 and rows y0 to y1, the upper ends excluded.
struct Window {
    uint32_t x0 = 0, y0 = 0, x1 = 0, y1 = 0;

    bool empty() const { return x0 >= x1 || y0 >= y1; }
    uint32_t width() const { return x1 - x0; }
    uint32_t height() const { return y1 - y0; }
    uint64_t cells() const { return empty() ? 0 : uint64_t{width()} * height(); }

    bool contains(const Window& other) const {
        return x0 <= other.x0 && y0 <= other.y0 && other.x1 <= x1 && other.y1 <= y1;
    }

    // Precondition: neither is empty.
    bool meets(const Window& other) const {
        return x0 < other.x1 && other.x0 < x1 && y0 < other.y1 && other.y0 < y1;
    }

    bool operator==(const Window&) const = default;
};

// From a corner and a size, as GDAL gives them.
inline Window window_of(int x, int y, int width, int height) {
    const auto left = static_cast<uint32_t>(x), top = static_cast<uint32_t>(y);
    return {left, top, left + width, top + height};
}

inline Window intersection(const Window& a, const Window& b) {
    return {std::max(a.x0, b.x0), std::max(a.y0, b.y0), std::min(a.x1, b.x1), std::min(a.y1, b.y1)};
}

// Precondition: neither is empty.
inline Window hull(const Window& a, const Window& b) {
    return {std::min(a.x0, b.x0), std::min(a.y0, b.y0), std::max(a.x1, b.x1), std::max(a.y1, b.y1)};
}

// Calls visit(x, y) for each cell, in row order.
template <class Visit>
void for_each_cell(const Window& window, Visit&& visit) {
    for (uint32_t y = window.y0; y < window.y1; ++y) {
        for (uint32_t x = window.x0; x < window.x1; ++x) visit(x, y);
    }
}

struct Cell {
    uint32_t x = 0, y = 0;

    // Row order.
    bool operator<(const Cell& other) const { return y != other.y ? y < other.y : x < other.x; }
    bool operator==(const Cell&) const = default;
};

}  // namespace k2r
