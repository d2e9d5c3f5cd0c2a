// The aligned squares that tree nodes and the pieces of a coverage stand for.
#pragma once

#include <span>

#include "base/window.h"
#include "tile/mask.h"

namespace k2r {

inline uint64_t spread_bits(uint64_t value) {
    value = (value | value << 16) & 0x0000ffff0000ffff;
    value = (value | value << 8) & 0x00ff00ff00ff00ff;
    value = (value | value << 4) & 0x0f0f0f0f0f0f0f0f;
    value = (value | value << 2) & 0x3333333333333333;
    return (value | value << 1) & 0x5555555555555555;
}

inline uint64_t morton_code(uint32_t x, uint32_t y) {
    return spread_bits(y) << 1 | spread_bits(x);
}

struct Square {
    uint32_t x = 0, y = 0;  // multiples of the side
    unsigned log_side = 0;

    // Of the 2^step × 2^step children, the one that holds a cell, counted in row order.
    unsigned place_of(uint64_t cell_x, uint64_t cell_y, unsigned step) const {
        return (cell_y - y) >> (log_side - step) << step | (cell_x - x) >> (log_side - step);
    }

    // The child that holds a cell.
    Square child_at(uint64_t cell_x, uint64_t cell_y, unsigned step) const {
        const unsigned shift = log_side - step;
        return {static_cast<uint32_t>(cell_x >> shift << shift),
                static_cast<uint32_t>(cell_y >> shift << shift), shift};
    }

    // Calls visit(child) for each child that meets `window`, which lies within this square, until
    // it returns false. Returns whether it never did.
    template <class Visit>
    bool for_each_child(unsigned step, const Window& window, Visit&& visit) const {
        const Square first = child_at(window.x0, window.y0, step);
        const uint64_t side = uint64_t{1} << first.log_side;
        for (uint64_t top = first.y; top < window.y1; top += side) {
            for (uint64_t left = first.x; left < window.x1; left += side) {
                if (!visit(Square{static_cast<uint32_t>(left), static_cast<uint32_t>(top),
                                  first.log_side})) {
                    return false;
                }
            }
        }
        return true;
    }

    // For a patch.
    Cell cell(unsigned index) const { return {x + index % patch_side, y + index / patch_side}; }
};

// The cells that a region has in one patch.
struct PatchCover {
    Mask any;
    Mask full;                              // those of weight 1
    std::span<const WeightedCell> partial;  // the others

    // Calls visit(cell, weight) for the cells that are also in `among`.
    template <class Visit>
    void for_each(const Mask& among, Visit&& visit) const {
        (full & among).for_each([&](unsigned cell) { visit(cell, 1.0); });
        for (const auto& [weight, cell] : partial) {
            if (among[cell]) visit(cell, weight);
        }
    }

    double weight(const Mask& among) const {
        double total = (full & among).count();
        for (const auto& [share, cell] : partial) total += among[cell] ? share : 0;
        return total;
    }
};

// A region that is a rectangle. Like CoverageView, it is what a traversal holds of a region within
// one node: `bounds` is that node's part of the raster.
struct WindowView {
    Window window;  // not empty, and within the node

    bool covers(const Window& bounds) const { return window == bounds; }
    double weight(const Window& /*bounds*/) const { return static_cast<double>(window.cells()); }

    PatchCover cover(const Square& patch, const Window& /*bounds*/) const {
        const Mask cells = Mask::rectangle(window.x0 - patch.x, window.y0 - patch.y,
                                           window.x1 - patch.x, window.y1 - patch.y);
        return {cells, cells, {}};
    }

    // Calls visit(child, view) for each child that the region meets, until it returns false.
    template <class Visit>
    bool for_each_child(const Square& square, unsigned step, const Window& /*bounds*/,
                        Visit&& visit) const {
        return square.for_each_child(step, window, [&](const Square& child) {
            const uint64_t side = uint64_t{1} << child.log_side;
            return visit(
                child,
                WindowView{{std::max(window.x0, child.x), std::max(window.y0, child.y),
                            static_cast<uint32_t>(std::min<uint64_t>(window.x1, child.x + side)),
                            static_cast<uint32_t>(std::min<uint64_t>(window.y1, child.y + side))}});
        });
    }
};

}  // namespace k2r
