#include "query/maximal_blocks.h"

#include "query/range_walk.h"

namespace k2r {
namespace {

// A window whose parts are visited in Morton order.
struct MortonView : WindowView {
    template <class Visit>
    bool for_each_child(const Square& square, unsigned step, const Window& bounds,
                        Visit&& visit) const {
        if (step == 0) return visit(square, *this);
        return WindowView::for_each_child(
            square, 1, bounds, [&](const Square& half, const WindowView& part) {
                return MortonView{part}.for_each_child(half, step - 1, bounds, visit);
            });
    }
};

// Takes blocks in Morton order and holds back only those that may yet complete a larger one.
class BlockMerger {
  public:
    explicit BlockMerger(const std::function<void(const Square&)>& visit) : visit_(visit) {}

    void add(Square block) {
        while (quarter_of(block) == 3 && holds_quarters_before(block)) {
            held_.resize(held_.size() - 3);
            block = {block.x - (1U << block.log_side), block.y - (1U << block.log_side),
                     block.log_side + 1};
        }
        if (!held_.empty() && !follows(held_.back(), block)) flush();
        held_.push_back(block);
    }

    void flush() {
        for (const Square& block : held_) visit_(block);
        held_.clear();
    }

  private:
    static unsigned quarter_of(const Square& block) {
        return (block.y >> block.log_side & 1) * 2 + (block.x >> block.log_side & 1);
    }

    // Whether `next` starts where `block` ends.
    static bool follows(Square block, const Square& next) {
        for (; quarter_of(block) == 3; ++block.log_side) {
            block.x -= 1U << block.log_side;
            block.y -= 1U << block.log_side;
        }
        const uint32_t side = 1U << block.log_side;
        return quarter_of(block) == 1 ? next.x == block.x - side && next.y == block.y + side
                                      : next.x == block.x + side && next.y == block.y;
    }

    // The held blocks have no gaps between them, so three of the right size are the siblings.
    bool holds_quarters_before(const Square& last) const {
        return held_.size() >= 3 && follows(held_.back(), last) &&
               std::all_of(held_.end() - 3, held_.end(),
                           [&](const Square& block) { return block.log_side == last.log_side; });
    }

    const std::function<void(const Square&)>& visit_;
    std::vector<Square> held_;
};

void add_cells(BlockMerger& merger, const Square& square, const Mask& cells) {
    const unsigned x = square.x % patch_side, y = square.y % patch_side,
                   side = 1U << square.log_side;
    const Mask whole = Mask::rectangle(x, y, x + side, y + side);
    if ((cells & whole) == whole) return merger.add(square);
    if (!(cells & whole).any()) return;
    square.for_each_child(1, {square.x, square.y, square.x + side, square.y + side},
                          [&](const Square& child) {
                              add_cells(merger, child, cells);
                              return true;
                          });
}

}  // namespace

void for_each_maximal_block(Cursor& cursor, const Plane& plane, const Window& window, KeyRange keys,
                            const std::function<void(const Square&)>& visit) {
    BlockMerger merger(visit);
    const auto on_node = [&](const Verdict& node, const MortonView& view) {
        if (!node.may_pass) return Step::Skip;
        const uint64_t side = uint64_t{1} << node.square.log_side;
        if (!node.all_pass() || view.window.width() != side || view.window.height() != side)
            return Step::Descend;
        merger.add(node.square);
        return Step::Skip;
    };
    const auto on_patch = [&](const Square& square, const PatchTest& test,
                              const PatchCover& cover) {
        add_cells(merger, square, cover.any & test.passing);
        return true;
    };
    InRange visitor{cursor, keys, Visitor{on_node, on_patch}};
    walk(cursor, Cursor::root(plane), MortonView{{window}}, visitor);
    merger.flush();
}

}  // namespace k2r
