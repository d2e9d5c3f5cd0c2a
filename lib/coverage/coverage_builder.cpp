#include "coverage/coverage_builder.h"

#include <utility>

namespace k2r {
namespace {

// The rounding error of a sum of marks stays far below this.
constexpr double no_area = 1e-13;

}  // namespace

const Coverage& CoverageBuilder::build(const Shape& shape) {
    std::vector<Piece>& pieces = coverage_.pieces;
    pieces.clear();
    coverage_.part_starts.clear();
    coverage_.boundaries.clear();
    coverage_.partials.clear();
    shape.for_each_part([&](std::span<const Path> part) {
        const size_t start = pieces.size();
        kind_ = part[0].kind;
        tracer_.trace(shape, part);
        sweep();
        merge_into_blocks(inside_, pieces);
        if (part[0].is_ring()) weigh_by_size(coverage_, start, grid_);
        const std::span<Piece> added = std::span(pieces).subspan(start);
        for (Piece& piece : added) {
            piece.order = morton_code(piece.square.x / patch_side, piece.square.y / patch_side);
        }
        cancellable_sort(added, &Piece::order);
        if (!added.empty()) coverage_.part_starts.push_back(start);
    });
    return coverage_;
}

// Left to right along each row of patches, carrying the winding of each row of cells.
void CoverageBuilder::sweep() {
    const std::vector<MarkRun>& runs = tracer_.runs();
    const uint32_t across = (grid_.width + patch_side - 1) / patch_side;
    for (auto first = runs.begin(), next = first; first != runs.end(); first = next) {
        const auto column = static_cast<uint32_t>(first->patch),
                   row = static_cast<uint32_t>(first->patch >> 32);
        while (next != runs.end() && next->patch == first->patch) ++next;
        check_();
        add_boundary(column, row, {first, next});
        const bool row_ends = next == runs.end() || next->patch >> 32 != row;
        add_gap(column + 1, row_ends ? across : static_cast<uint32_t>(next->patch), row);
        if (row_ends) carried_.fill(0);
    }
}

inline double CoverageBuilder::settle(double weight) const {
    if (kind_ == PathKind::Points) return weight;
    if (kind_ == PathKind::Line) return rule_ == PixelRule::Fractional ? weight : 1;
    if (weight < no_area || weight < least_share_ - no_area) return 0;
    return rule_ == PixelRule::Fractional && weight < 1 - no_area ? weight : 1;
}

void CoverageBuilder::add_boundary(uint32_t column, uint32_t row, std::span<const MarkRun> runs) {
    std::array<uint16_t, patch_side> marked{};
    for (const MarkRun& run : runs) {
        for (const Mark& mark : std::span(tracer_.marks()).first(run.end).subspan(run.begin)) {
            marked[mark.cell / patch_side] |= 1U << mark.cell % patch_side;
            sums_[mark.cell].first += mark.own;
            sums_[mark.cell].second += mark.carry;
        }
    }
    const size_t first_partial = coverage_.partials.size();
    Mask full, partial;
    for (unsigned y = 0; y < patch_side; ++y) {
        double carried = carried_[y];
        // No edge crosses an unmarked cell, so the winding there is a whole number.
        unsigned whole = carried > 0.5 ? 0xffff : 0;
        for (unsigned rest = marked[y]; rest != 0; rest &= rest - 1) {
            const unsigned x = std::countr_zero(rest), cell = y * patch_side + x;
            const auto [own, carry] = std::exchange(sums_[cell], {0, 0});
            const double weight = settle(carried + own);
            carried += carry;
            whole = (whole & ((1U << x) - 1)) | unsigned{weight == 1} << x |
                    (carried > 0.5 ? 0xfffeU << x & 0xffff : 0);
            if (weight != 1 && weight > 0) {
                partial.set(cell);
                coverage_.partials.push_back({weight, cell});
            }
        }
        carried_[y] = carried;
        full.add_row(y, whole);
    }
    add_patch(column, row, full | partial, full, first_partial);
}

void CoverageBuilder::add_gap(uint32_t begin, uint32_t end, uint32_t row) {
    if (begin == end) return;
    Mask full;
    for (unsigned y = 0; y < patch_side; ++y) full.add_row(y, carried_[y] > 0.5 ? 0xffff : 0);
    if (!full.any()) return;
    if (full == Mask::all()) {
        const uint32_t whole_end = std::max(begin, std::min(end, grid_.width / patch_side));
        if (begin < whole_end) inside_.push_back({row, begin, whole_end});
        begin = whole_end;
    }
    for (; begin < end; ++begin) add_patch(begin, row, full, full, coverage_.partials.size());
}

void CoverageBuilder::add_patch(uint32_t column, uint32_t row, const Mask& any, const Mask& full,
                                size_t first_partial) {
    const Square square{column * patch_side, row * patch_side, log_patch_side};
    const Mask held =
        Mask::of(TileExtent{grid_.width, grid_.height}.clip(square.x, square.y, patch_side));
    if (!(any & held).any()) return;
    const auto partial = std::span(coverage_.partials).subspan(first_partial);
    const auto index = static_cast<uint32_t>(coverage_.boundaries.size());
    coverage_.boundaries.push_back({any & held, full & held, static_cast<uint32_t>(first_partial),
                                    static_cast<uint32_t>(partial.size())});
    double weight = (full & held).count();
    for (const WeightedCell& cell : partial) weight += cell.weight;
    coverage_.pieces.push_back({square, 0, index, weight});
}

void weigh_by_size(Coverage& coverage, size_t first_piece, const CellGrid& grid) {
    if (grid.weight_of_even_cell == 0) return;
    const std::vector<Piece> old(coverage.pieces.begin() + static_cast<ptrdiff_t>(first_piece),
                                 coverage.pieces.end());
    coverage.pieces.resize(first_piece);
    std::vector<WeightedCell> cells;
    for (const Piece& piece : old) {
        const Square& block = piece.square;
        const uint32_t side = 1U << block.log_side;
        block.for_each_child(
            block.log_side - log_patch_side, {block.x, block.y, block.x + side, block.y + side},
            [&](const Square& at) {
                const PatchCover cover = CoverageView{&coverage, {&piece, 1}}.cover(
                    at, {at.x, at.y, at.x + patch_side, at.y + patch_side});
                double total = 0;
                cells.clear();
                cover.for_each(Mask::all(), [&](unsigned cell, double weight) {
                    const Point corner{1.0 * at.cell(cell).x, 1.0 * at.cell(cell).y},
                        size = grid.step(corner, {corner.x + 1, corner.y + 1});
                    total += cells
                                 .emplace_back(WeightedCell{
                                     weight * size.x * size.y * grid.weight_of_even_cell, cell})
                                 .weight;
                });
                coverage.pieces.push_back(
                    {at, 0, static_cast<uint32_t>(coverage.boundaries.size()), total});
                coverage.boundaries.push_back({cover.any,
                                               {},
                                               static_cast<uint32_t>(coverage.partials.size()),
                                               static_cast<uint32_t>(cells.size())});
                coverage.partials.insert(coverage.partials.end(), cells.begin(), cells.end());
                return true;
            });
    }
}

}  // namespace k2r
