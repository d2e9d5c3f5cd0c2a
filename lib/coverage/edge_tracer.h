// Follows the edges of a shape through the grid and notes what each adds to the cells it meets.
#pragma once

#include <memory>

#include "base/task.h"
#include "coverage/uneven_axis.h"
#include "tile/tile_shape.h"

namespace k2r {

enum class PixelRule : uint8_t { Fractional, Center, AllTouched };

// The grid in which a shape lies.
struct CellGrid {
    uint32_t width = 0, height = 0;
    // One step along a row and one down a column, in the raster's CRS, to measure lines by.
    Point across{1, 0}, down{0, 1};
    // If cells differ in size, those steps are of even cells.
    std::shared_ptr<const UnevenAxis> columns = nullptr, rows = nullptr;

    // If it is not 0, a polygon's cell weighs this much for each even cell of its size.
    double weight_of_even_cell = 0;

    bool is_even() const { return !columns && !rows; }
    Point even(Point cell) const {
        return {to_even(columns.get(), cell.x), to_even(rows.get(), cell.y)};
    }
    // In even cells.
    Point step(Point from, Point to) const {
        return {even(to).x - even(from).x, even(to).y - even(from).y};
    }
};

// A cell's weight is the `own` of its marks plus the `carry` of all marks to its left in the row.
struct Mark {
    double own, carry;
    uint8_t cell;  // within the patch
};

// Consecutive marks in one patch.
struct MarkRun {
    uint64_t patch;  // row << 32 | column, counted in patches
    uint32_t begin, end;
};

class EdgeTracer {
  public:
    EdgeTracer(CellGrid grid, PixelRule rule) : grid_(std::move(grid)), rule_(rule) {}

    // Replaces the marks with those of one part.
    void trace(const Shape& shape, std::span<const Path> part);

    const std::vector<Mark>& marks() const { return marks_; }
    // In row order of their patches.
    const std::vector<MarkRun>& runs() const { return runs_; }

  private:
    void mark(uint32_t x, uint32_t y, double own, double carry);
    void trace_area(Point a, Point b, double sign);
    void trace_centres(Point a, Point b, double sign);
    void trace_line(Point a, Point b);
    template <class Visit>
    void for_each_crossing(Point top, Point bottom, Visit&& visit) const;

    CellGrid grid_;
    PixelRule rule_;
    CancelCheck check_;
    std::vector<Mark> marks_;
    std::vector<MarkRun> runs_;
};

}  // namespace k2r
