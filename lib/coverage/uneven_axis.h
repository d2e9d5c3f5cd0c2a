// Columns or rows of unequal size. Their edges are given in *even* cells, which are those of some
// grid of equal ones.
#pragma once

#include "coverage/shape.h"

namespace k2r {

class UnevenAxis {
  public:
    // Precondition: there are at least two edges, and they increase.
    explicit UnevenAxis(std::vector<double> edges) : edges_(std::move(edges)) {}

    uint32_t size() const { return static_cast<uint32_t>(edges_.size() - 1); }
    std::span<const double> edges() const { return edges_; }

    // Between a coordinate in this axis's own cells and one in even cells. Beyond its ends the
    // cells are even.
    double to_even(double own) const;
    double from_even(double even) const;

  private:
    std::vector<double> edges_;
};

// For both, a null axis is even.
inline double to_even(const UnevenAxis* axis, double own) {
    return axis != nullptr ? axis->to_even(own) : own;
}
inline double from_even(const UnevenAxis* axis, double even) {
    return axis != nullptr ? axis->from_even(even) : even;
}

// Takes a shape from even cells to the axes' own. Its edges bend where they cross a grid line, so
// they get a point there, and the shape has the same share of each cell as before.
void to_uneven_cells(Shape& shape, const UnevenAxis* columns, const UnevenAxis* rows);

}  // namespace k2r
