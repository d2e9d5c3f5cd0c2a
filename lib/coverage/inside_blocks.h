// Merges the patches inside a polygon into maximal quadtree blocks, in time linear in the runs.
#pragma once

#include "coverage/coverage.h"

namespace k2r {

// A run of patches within one row.
struct PatchSpan {
    uint32_t row, begin, end;
};

// `spans` are in row order and do not overlap. They are used up.
void merge_into_blocks(std::vector<PatchSpan>& spans, std::vector<Piece>& pieces);

}  // namespace k2r
