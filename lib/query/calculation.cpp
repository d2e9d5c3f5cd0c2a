#include "query/calculation.h"

#include "format/computed_plane.h"
#include "query/sampling.h"
#include "query/walk.h"

namespace k2r {
namespace {

// What a thread needs to calculate. An operand may be a calculation too, so a thread can hold
// several.
struct Workspace {
    Cursor cursor;
    std::vector<PatchValues> operands, stack;
};

class BorrowedWorkspace {
  public:
    BorrowedWorkspace() {
        if (idle().empty()) idle().push_back(std::make_unique<Workspace>());
        own_ = std::move(idle().back());
        idle().pop_back();
    }
    BorrowedWorkspace(const BorrowedWorkspace&) = delete;
    BorrowedWorkspace& operator=(const BorrowedWorkspace&) = delete;
    // There is room, since it was there before.
    ~BorrowedWorkspace() { idle().push_back(std::move(own_)); }

    Workspace* operator->() const { return own_.get(); }

  private:
    static std::vector<std::unique_ptr<Workspace>>& idle() {
        thread_local std::vector<std::unique_ptr<Workspace>> all;
        return all;
    }

    std::unique_ptr<Workspace> own_;
};

// From the nodes over the operand's cells in a window of the result.
Interval bounds_in(Cursor& cursor, const CalculationOperand& operand, const Window& window) {
    Interval found{HUGE_VAL, -HUGE_VAL, false};
    const auto span_of = [&](const std::vector<int64_t>& sources, uint32_t begin, uint32_t end) {
        std::pair<uint32_t, uint32_t> span{UINT32_MAX, 0};
        for (const int64_t cell : std::span(sources).first(end).subspan(begin)) {
            found.may_be_invalid |= cell < 0;
            if (cell >= 0)
                span = {std::min<uint32_t>(span.first, cell),
                        std::max<uint32_t>(span.second, cell + 1)};
        }
        return span;
    };
    const auto [x0, x1] = span_of(*operand.columns, window.x0, window.x1);
    const auto [y0, y1] = span_of(*operand.rows, window.y0, window.y1);
    if (x0 >= x1 || y0 >= y1) return found;
    const Window own{x0, y0, x1, y1};
    const unsigned log_finest =
        std::max<unsigned>(std::bit_width(std::max(own.width(), own.height()) / 4), log_patch_side);
    const auto on_node = [&](const Node& node, const WindowView& view) {
        // A tile that is not there yet is left so.
        if (!node.is_constant() && !view.covers(node.bounds) && node.square.log_side > log_finest &&
            !Cursor::needs_resolving(node))
            return Step::Descend;
        found.may_be_invalid |= !node.is_full();
        if (node.is_empty()) return Step::Skip;
        const Interval ends =
            Interval::of(operand.band.value(node.summary.min).to_double())
                .hull(Interval::of(operand.band.value(node.summary.max).to_double()));
        found = found.hull(ends.may_be_invalid ? Interval{} : ends);
        return Step::Skip;
    };
    Visitor visitor{on_node, [](const Node&, const PatchCover&) { return true; }};
    walk(cursor, Cursor::root(*operand.band.plane), WindowView{own}, visitor);
    return found;
}

class Calculator {
  public:
    Calculator(std::shared_ptr<const Expression> expression,
               std::vector<CalculationOperand> operands)
        : expression_(std::move(expression)), operands_(std::move(operands)) {}

    Entry estimate(const Window& window) const {
        const BorrowedWorkspace work;
        std::vector<Interval> intervals;
        intervals.reserve(operands_.size());
        for (const CalculationOperand& operand : operands_)
            intervals.push_back(bounds_in(work->cursor, operand, window));
        const Interval found = expression_->bounds(intervals);
        if (found.empty() || (found.low == found.high && !found.may_be_invalid))
            return Entry::constant(ValueType::Float64, std::bit_cast<uint64_t>(found.low + 0.0),
                                   !found.empty(), window.cells());
        const auto key_of = [](double value) {
            return key_from_bits(ValueType::Float64, std::bit_cast<uint64_t>(value + 0.0));
        };
        return estimated_entry({key_of(found.low), key_of(found.high)}, window.cells());
    }

    void read(const Window& window, std::span<uint8_t> out) const {
        const BorrowedWorkspace work;
        work->operands.resize(operands_.size());
        std::vector<Node> tiles(operands_.size());
        for (uint32_t y = window.y0; y < window.y1; y += patch_side) {
            for (uint32_t x = window.x0; x < window.x1; x += patch_side) {
                const Window patch = intersection(window, {x, y, x + patch_side, y + patch_side});
                for (size_t i = 0; i < operands_.size(); ++i)
                    load(work->cursor, operands_[i], tiles[i], patch, work->operands[i]);
                PatchValues values = expression_->evaluate(work->operands, work->stack);
                // One zero and one NaN, so that equal cells have equal bits.
                for (double& value : values) value = std::isnan(value) ? not_stored : value + 0.0;
                for (size_t row = 0; row < patch.height(); ++row) {
                    std::memcpy(&out[((y - window.y0 + row) * window.width() + x - window.x0) *
                                     sizeof(double)],
                                &values[row * patch_side], patch.width() * sizeof(double));
                }
            }
        }
    }

  private:
    static void load(Cursor& cursor, const CalculationOperand& operand, Node& tile,
                     const Window& patch, PatchValues& values) {
        Sources xs, ys;
        xs.fill(-1);
        ys.fill(-1);
        std::copy_n(&(*operand.columns)[patch.x0], patch.width(), xs.begin());
        std::copy_n(&(*operand.rows)[patch.y0], patch.height(), ys.begin());
        const Mask valid = sample(cursor, operand.band, tile, xs, ys, Mask::all(), values.data());
        (~valid).for_each([&](unsigned cell) { values[cell] = not_stored; });
    }

    std::shared_ptr<const Expression> expression_;
    std::vector<CalculationOperand> operands_;
};

}  // namespace

Band calculate(std::shared_ptr<const Expression> expression,
               std::vector<CalculationOperand> operands, uint32_t width, uint32_t height,
               std::shared_ptr<BlockCache> cache) {
    precondition(operands.size() == expression->operands().size(), "each operand needs a band");
    // Small, because bounds are tighter there, and a feature needs few cells.
    const TileShape shape(32, {});
    const auto calculator =
        std::make_shared<const Calculator>(std::move(expression), std::move(operands));
    PlaneSource source{width,
                       height,
                       {ValueType::Float64, {}},
                       false,
                       [calculator](const Window& window, std::span<uint8_t> cells,
                                    std::span<uint8_t>) { calculator->read(window, cells); }};
    const Layout layout{width, height, shape.log_side()};
    return {std::make_shared<ComputedPlane>(
        std::move(source), shape, std::move(cache),
        [calculator, layout](Place place) { return calculator->estimate(layout.bounds(place)); })};
}

}  // namespace k2r
