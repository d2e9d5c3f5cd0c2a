// Turns shapes into coverages. A builder reuses its memory, and is not thread-safe.
#pragma once

#include "coverage/coverage.h"
#include "coverage/edge_tracer.h"
#include "coverage/inside_blocks.h"

namespace k2r {

class CoverageBuilder {
  public:
    // A polygon has no cell of which it covers less than `least_share`.
    CoverageBuilder(const CellGrid& grid, PixelRule rule, double least_share = 0)
        : grid_(grid), rule_(rule), least_share_(least_share), tracer_(grid, rule) {}

    // Valid until the next call. Precondition: the shape's polygons are valid.
    const Coverage& build(const Shape& shape);

  private:
    void sweep();
    void add_boundary(uint32_t column, uint32_t row, std::span<const MarkRun> runs);
    void add_gap(uint32_t begin, uint32_t end, uint32_t row);
    void add_patch(uint32_t column, uint32_t row, const Mask& any, const Mask& full,
                   size_t first_partial);
    double settle(double weight) const;

    CellGrid grid_;
    PixelRule rule_;
    double least_share_;
    PathKind kind_ = PathKind::Points;  // of the part in hand
    EdgeTracer tracer_;
    CancelCheck check_;
    Coverage coverage_;
    std::vector<PatchSpan> inside_;
    std::array<double, patch_side> carried_{};
    std::array<std::pair<double, double>, patch_cells> sums_{};  // own and carry; zero between uses
};

// Applies the grid's weight_of_even_cell, if it has one, to the last part. That leaves it no inside
// blocks.
void weigh_by_size(Coverage& coverage, size_t first_piece, const CellGrid& grid);

}  // namespace k2r
