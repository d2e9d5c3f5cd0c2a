// How the cells of one raster lie over those of another.
#pragma once

#include "query/weighting.h"
#include "raster/raster_input.h"

namespace k2r {

// The columns, or the rows, of both.
struct AxisPair {
    std::shared_ptr<const UnevenAxis> own, other;  // null if even
    uint32_t own_count, other_count;
    // In even cells of the other: where the own ones start and end, and a turn of longitude or 0.
    double start, end, period;

    // The other's even cells in an own one. It is negative if they run the other way.
    double ratio() const { return (end - start) / own_count; }
    // If the cells of one are whole numbers of the other's.
    std::optional<Weights::Axis> lined_up() const;
    // Those of both, in own even cells. They are in order, from 0 to own_count.
    std::vector<double> edges() const;
    // The other's cell at a place in own even cells, or -1.
    int64_t other_cell_at(double even) const;
    // What moves the other over the own ones, the least first.
    std::vector<double> shifts() const;
};

struct GridPair {
    AxisPair x, y;
};

// Throws Error, with a gdalwarp command that would help, unless the two have one horizontal CRS,
// overlap, and have rows that run side by side. `resampling` is for that command.
GridPair pair_grids(const RasterInput& own, const RasterInput& other, const char* resampling);

// Sorts edges, and keeps one of those that are within `sliver` of each other.
void merge_edges(std::vector<double>& edges, double sliver);

}  // namespace k2r
