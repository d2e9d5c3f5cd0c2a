// Questions about the cells of a region whose keys are in a range.
#pragma once

#include <functional>

#include "query/region.h"

namespace k2r {

enum class Match : uint8_t { Any, All };

// What has been found so far, over one or more regions.
struct MatchState {
    bool pass = false, fail = false;  // a valid cell in range, and one outside it

    bool is_settled(Match match) const { return match == Match::Any ? pass : fail; }
    bool matches(Match match) const { return pass && (match == Match::Any || !fail); }
};

// Adds to `state` until they settle the match.
void search(const Region& region, KeyRange keys, Match match, MatchState& state);

// Exact for a window.
Number weight_in_range(const Region& region, KeyRange keys);

// The first in row order.
std::optional<Cell> first_in_range(const Region& region, KeyRange keys);

// Calls visit(window, cells) for disjoint parts that together are the cells in range: all of the
// window if `cells` is null, else those cells of the patch whose corner is the window's.
void for_each_in_range(const Region& region, KeyRange keys,
                       const std::function<void(const Window&, const Mask*)>& visit);

// Calls visit(cell) for each cell in range, a node or patch at a time.
template <class Visit>
void for_each_cell_in_range(const Region& region, KeyRange keys, Visit&& visit) {
    for_each_in_range(region, keys, [&](const Window& part, const Mask* cells) {
        if (cells == nullptr)
            return for_each_cell(part, [&](uint32_t x, uint32_t y) { visit(Cell{x, y}); });
        cells->for_each([&](unsigned index) {
            visit(Square{part.x0, part.y0, log_patch_side}.cell(index));
        });
    });
}

// Sets the byte of each cell in range to `mark`. `marks` is the window, `stride` bytes to a row.
void mark_in_range(Cursor& cursor, const Plane& plane, const Window& window, KeyRange keys,
                   uint8_t mark, uint8_t* marks, size_t stride);

// Whether a node's figures fail to say which of its cells are in range.
inline bool leaves_range_open(const Summary& summary, const Window& bounds, KeyRange keys) {
    const bool is_outside = summary.max < keys.low || summary.min > keys.high || keys.empty();
    return !is_outside && !(keys.contains(summary.min) && keys.contains(summary.max) &&
                            summary.count == bounds.cells());
}

// What the cells of a rectangle say about any shape within it.
enum class FilterResult : uint8_t {
    Reject,  // no cell is in range
    Refine,  // the shape's own cells must decide
    Accept,  // every cell is valid and in range
};

// The result for two sets of cells taken together.
inline FilterResult combine(std::optional<FilterResult> so_far, FilterResult next) {
    return so_far.value_or(next) == next ? next : FilterResult::Refine;
}

// Opens no node of side 2^log_finest or less; with 0 the answer is exact.
// Precondition: `from` holds the window, which is not empty, and is not within a k²-acc tile.
FilterResult filter_window(Cursor& cursor, const Node& from, const Window& window, KeyRange keys,
                           unsigned log_finest);

}  // namespace k2r
