#include "tile/node_pyramid.h"

#include "tile/moments.h"

namespace k2r {
namespace {

// The least and greatest code, and the sums of codes and of their squares. Those may wrap, and
// differences of them are still right. In narrow types, the compiler vectorises this.
template <class Narrow, class Wide>
std::array<Code, 4> add_up(const Code* wide) {
    Narrow codes[patch_cells];
    std::copy_n(wide, patch_cells, codes);
    Narrow min = codes[0], max = min;
    Wide sum = 0;
    for (const Narrow code : codes) {
        min = std::min(min, code);
        max = std::max(max, code);
        sum += code;
    }
    uint64_t squares = 0;
    for (const Narrow code : codes)
        squares += static_cast<std::make_unsigned_t<Wide>>(Wide{code} * code);
    return {static_cast<Code>(min), static_cast<Code>(max), static_cast<Code>(sum), squares};
}

}  // namespace

NodePyramid::NodePyramid(const CodedTile& tile, const TileShape& shape)
    : tile_(tile), integers_(has_integer_moments(tile.map)), levels_(shape.upper().size() + 1) {
    Level& patches = levels_.back();
    patches = {log_patch_side, tile.extent.patches_across(), {}};
    patches.nodes.resize(tile.valid.size());
    for (size_t i = 0; i < tile.valid.size(); ++i) patches.nodes[i] = of_patch(i);
    for (size_t depth = shape.upper().size(); depth-- > 0;) {
        levels_[depth] = above(levels_[depth + 1], shape.upper()[depth]);
    }
}

Summary NodePyramid::root() const {
    const NodeFigures& node = levels_[0].nodes[0];
    Summary summary = node.summary;
    if (integers_) {
        summary.spread = spread_from_offsets(tile_.map, summary.count, node.offsets, node.squares);
    }
    summary.min = tile_.map.key(summary.min);
    summary.max = tile_.map.key(summary.max);
    return summary;
}

NodeFigures NodePyramid::of_patch(size_t index) const {
    const Code* codes = tile_.patch(index);
    const Mask& valid = tile_.valid[index];
    NodeFigures node;
    Summary& summary = node.summary;
    summary.count = valid.count();
    if (summary.count == 0) return node;
    const auto figures =
        tile_.map.top() <= INT16_MAX ? add_up<int16_t, int32_t>(codes) : add_up<Code, Code>(codes);
    const Code min = figures[0], max = figures[1];
    uint64_t sum = figures[2], squares = figures[3];
    summary.min = min;
    summary.max = max;
    if (integers_ || min == max) {
        (~valid).for_each([&](unsigned i) {
            sum -= codes[i];
            squares -= codes[i] * codes[i];
        });
        node.offsets = sum - summary.count * min;
        node.squares = squares - 2 * min * sum + summary.count * min * min;
        summary.sum = sum_from_offsets(tile_.map, min, summary.count, node.offsets);
        return node;
    }
    double values[patch_cells], total = 0, spread = 0;
    unsigned count = 0;
    valid.for_each([&](unsigned i) { total += values[count++] = tile_.map.value(codes[i]); });
    const double mean = total / count;
    for (unsigned i = 0; i < count; ++i) spread += (values[i] - mean) * (values[i] - mean);
    summary.sum = finite_or_not_stored(total);
    summary.spread = finite_or_not_stored(spread);
    return node;
}

NodePyramid::Level NodePyramid::above(const Level& below, unsigned step) {
    const auto shrink = [step](size_t count) { return ((count - 1) >> step) + 1; };
    Level level{below.log_side + step, static_cast<unsigned>(shrink(below.across)), {}};
    level.nodes.resize(level.across * shrink(below.nodes.size() / below.across));
    const auto parent_of = [&](size_t i) -> NodeFigures& {
        return level.nodes[(i / below.across >> step) * level.across + (i % below.across >> step)];
    };
    for (size_t i = 0; i < below.nodes.size(); ++i) {
        parent_of(i).summary.add(below.nodes[i].summary);
    }
    for (size_t i = 0; i < below.nodes.size(); ++i) {
        const NodeFigures& child = below.nodes[i];
        NodeFigures& parent = parent_of(i);
        const uint64_t gap = child.summary.min - parent.summary.min, count = child.summary.count;
        parent.offsets += child.offsets + count * gap;
        parent.squares += child.squares + 2 * gap * child.offsets + count * gap * gap;
    }
    return level;
}

}  // namespace k2r
