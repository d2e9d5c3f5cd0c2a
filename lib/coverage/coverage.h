// The cells of a shape, as blocks that lie wholly inside it and patches on its boundary. Its size
// follows the shape's perimeter, not its area.
#pragma once

#include <vector>

#include "coverage/square.h"

namespace k2r {

struct Piece {
    Square square;
    uint64_t order = 0;     // Morton code; the pieces within any node are consecutive
    uint32_t boundary = 0;  // an index into the boundary patches, or `inside`
    double weight = 0;

    static constexpr uint32_t inside = UINT32_MAX;
};

struct Coverage;

// What a traversal holds of a coverage within one node, whose part of the raster is `bounds`.
struct CoverageView {
    const Coverage* coverage;
    std::span<const Piece> pieces;  // none if the node lies wholly inside

    bool covers(const Window& /*bounds*/) const { return pieces.empty(); }

    double weight(const Window& bounds) const {
        if (pieces.empty()) return static_cast<double>(bounds.cells());
        double total = 0;
        for (const Piece& piece : pieces) total += piece.weight;
        return total;
    }

    PatchCover cover(const Square& patch, const Window& bounds) const;

    // Calls visit(child, view) for each child that the region meets, until it returns false.
    template <class Visit>
    bool for_each_child(const Square& square, unsigned step, const Window& bounds,
                        Visit&& visit) const {
        const auto visit_inside = [&](const Square& child) {
            return visit(child, CoverageView{coverage, {}});
        };
        if (pieces.empty()) return square.for_each_child(step, bounds, visit_inside);
        const unsigned log_child = square.log_side - step;
        for (auto first = pieces.begin(), next = first; first != pieces.end(); first = next) {
            const Square& at = next++->square;
            if (first->boundary == Piece::inside && at.log_side >= log_child) {
                const uint32_t side = 1U << at.log_side;
                if (!square.for_each_child(step, {at.x, at.y, at.x + side, at.y + side},
                                           visit_inside))
                    return false;
                continue;
            }
            const unsigned shift = 2 * (log_child - log_patch_side);
            while (next != pieces.end() && (next->order ^ first->order) >> shift == 0) ++next;
            if (!visit(square.child_at(at.x, at.y, step), CoverageView{coverage, {first, next}}))
                return false;
        }
        return true;
    }
};

struct Coverage {
    struct Boundary {
        Mask any, full;
        uint32_t first_partial, partial_count;
    };

    std::vector<Piece> pieces;          // part after part, each in Morton order
    std::vector<uint32_t> part_starts;  // of the parts that have a cell
    std::vector<Boundary> boundaries;
    std::vector<WeightedCell> partials;

    bool empty() const { return pieces.empty(); }

    // Calls visit(view) for each part until it returns false. Returns whether it never did.
    template <class Visit>
    bool for_each_part(Visit&& visit) const {
        for (size_t i = 0; i < part_starts.size(); ++i) {
            const size_t end = i + 1 < part_starts.size() ? part_starts[i + 1] : pieces.size();
            if (!visit(CoverageView{this, std::span(pieces).first(end).subspan(part_starts[i])}))
                return false;
        }
        return true;
    }
};

inline PatchCover CoverageView::cover(const Square& patch, const Window& bounds) const {
    if (pieces.empty() || pieces[0].boundary == Piece::inside)
        return WindowView{bounds}.cover(patch, bounds);
    const Coverage::Boundary& at = coverage->boundaries[pieces[0].boundary];
    return {at.any, at.full,
            std::span(coverage->partials).subspan(at.first_partial, at.partial_count)};
}

}  // namespace k2r
