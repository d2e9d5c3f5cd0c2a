// The cells in range that are nearest to a point, found best first with the bounds of the nodes.
#pragma once

#include "coverage/shape.h"
#include "query/cursor.h"

namespace k2r {

// Distances from a point in cell space, which may lie outside the raster.
class Metric {
  public:
    virtual ~Metric() = default;

    // To the cell's centre.
    virtual double distance(Point from, Cell to) const = 0;
    // At most the distance to any cell of the window.
    virtual double lower_bound(Point from, const Window& to) const = 0;
};

struct NearCell {
    double distance;
    Cell cell;
    Key key;
};

// At most `count` cells, nearest first. Distances that differ only by rounding go in row order.
std::vector<NearCell> nearest_cells(Cursor& cursor, const Plane& plane, KeyRange keys, Point from,
                                    const Metric& metric, uint64_t count);

}  // namespace k2r
