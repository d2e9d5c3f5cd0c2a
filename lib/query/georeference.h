// Where a raster's cells lie, and how large they are.
#pragma once

#include <functional>

#include "coverage/clip.h"
#include "coverage/edge_tracer.h"

namespace k2r {

// In square metres. Both functions are thread-safe.
struct CellAreas {
    std::function<double(const Window&)> of;
    // Writes the area of each cell of a patch, whose part of the raster is the window, at the
    // cell's index in the patch. Empty if all cells have the same.
    std::function<void(const Window&, std::span<double, patch_cells>)> of_patch;
};

// For cells whose area depends only on their row, of which there are `height`.
inline CellAreas areas_by_row(const std::function<double(const Window&)>& of, uint32_t height) {
    // A series asks for the same rows in every band.
    constexpr uint32_t most_kept = 1U << 16;
    std::vector<double> kept(height <= most_kept ? height : 0);
    for (uint32_t y = 0; y < kept.size(); ++y) kept[y] = of({0, y, 1, y + 1});
    return {of, [of, kept](const Window& patch, std::span<double, patch_cells> areas) {
                for (uint32_t y = patch.y0; y < patch.y1; ++y)
                    std::fill_n(&areas[(y - patch.y0) * patch_side], patch_side,
                                kept.empty() ? of({0, y, 1, y + 1}) : kept[y]);
            }};
}

// The same as asking `of` for each cell.
inline void fill_cell_by_cell(const std::function<double(const Window&)>& of, const Window& patch,
                              std::span<double, patch_cells> areas) {
    for_each_cell(patch, [&](uint32_t x, uint32_t y) {
        areas[(y - patch.y0) * patch_side + x - patch.x0] = of({x, y, x + 1, y + 1});
    });
}

inline CellAreas areas_by_cell(const std::function<double(const Window&)>& of) {
    return {of, [of](const Window& patch, auto areas) { fill_cell_by_cell(of, patch, areas); }};
}

// Where a cell weighs by its size, these are the areas for a weight of 1.
inline CellAreas for_unit_weight(CellAreas areas, const CellGrid& grid) {
    if (grid.weight_of_even_cell == 0) return areas;
    return areas_by_cell([of = areas.of, grid](const Window& cell) {
        const Point size =
            grid.step({1.0 * cell.x0, 1.0 * cell.y0}, {1.0 * cell.x1, 1.0 * cell.y1});
        return of(cell) * static_cast<double>(cell.cells()) /
               (size.x * size.y * grid.weight_of_even_cell);
    });
}

struct Georeference {
    CellGrid grid;
    Point origin;  // of the first cell's corner, in the raster's CRS
    CellAreas areas;

    // The signed area of an even cell in the CRS's units.
    double determinant() const { return grid.across.x * grid.down.y - grid.down.x * grid.across.y; }
    bool is_rotated() const { return grid.across.y != 0 || grid.down.x != 0; }

    // A displacement in even cells, in the CRS.
    Point offset(Point cells) const {
        return {cells.x * grid.across.x + cells.y * grid.down.x,
                cells.x * grid.across.y + cells.y * grid.down.y};
    }

    Point position(Point cell) const {
        const Point away = offset(grid.even(cell));
        return {origin.x + away.x, origin.y + away.y};
    }
    Point centre(Cell cell) const { return position({cell.x + 0.5, cell.y + 0.5}); }

    // The inverse of position().
    Point cell_at(Point position) const {
        const Point even = even_cell_at(position);
        return {from_even(grid.columns.get(), even.x), from_even(grid.rows.get(), even.y)};
    }

    Point even_cell_at(Point position) const {
        const double x = position.x - origin.x, y = position.y - origin.y;
        if (!is_rotated()) return {x / grid.across.x, y / grid.down.y};
        return {(x * grid.down.y - y * grid.down.x) / determinant(),
                (y * grid.across.x - x * grid.across.y) / determinant()};
    }

    // Of a window, or of the whole raster, in the CRS.
    Box extent(const Window& window) const {
        Box box;
        for (const double x : {window.x0, window.x1}) {
            for (const double y : {window.y0, window.y1}) box.add(position({x, y}));
        }
        return box;
    }

    Box extent() const { return extent({0, 0, grid.width, grid.height}); }
};

}  // namespace k2r
