#include "tile/raster_writer.h"

#include "tile/leaf_codec.h"
#include "tile/moments.h"
#include "tile/patch_trees.h"

namespace k2r {
namespace {

struct NodeFigures {
    Summary summary;                    // with codes as its min and max
    uint64_t offsets = 0, squares = 0;  // of code - min, if the moments are integers
};

// The figures of every node, level by level from the root, each level in row order.
class NodePyramid {
  public:
    NodePyramid(const CodedTile& tile, const TileShape& shape)
        : tile_(tile), integers_(has_integer_moments(tile.map)), levels_(shape.upper().size() + 1) {
        Level& patches = levels_.back();
        patches = {log_patch_side, tile.extent.patches_across(), {}};
        patches.nodes.resize(tile.valid.size());
        for (size_t i = 0; i < tile.valid.size(); ++i) patches.nodes[i] = of_patch(i);
        for (size_t depth = shape.upper().size(); depth-- > 0;) {
            levels_[depth] = above(levels_[depth + 1], shape.upper()[depth]);
        }
    }

    const NodeFigures& at(size_t depth, unsigned x, unsigned y) const {
        const Level& level = levels_[depth];
        return level.nodes[(y >> level.log_side) * level.across + (x >> level.log_side)];
    }

    Summary root() const {
        const NodeFigures& node = levels_[0].nodes[0];
        Summary summary = node.summary;
        if (integers_) {
            summary.spread =
                spread_from_offsets(tile_.map, summary.count, node.offsets, node.squares);
        }
        summary.min = tile_.map.key(summary.min);
        summary.max = tile_.map.key(summary.max);
        return summary;
    }

  private:
    struct Level {
        unsigned log_side, across;
        std::vector<NodeFigures> nodes;
    };

    NodeFigures of_patch(size_t index) const {
        const Code* codes = tile_.patch(index);
        const Mask& valid = tile_.valid[index];
        NodeFigures node;
        Summary& summary = node.summary;
        summary.count = valid.count();
        if (summary.count == 0) return node;
        Code min = codes[0], max = codes[0];
        uint64_t sum = 0, squares = 0;  // may wrap; the differences below are still right
        for (unsigned i = 0; i < patch_cells; ++i) {
            min = std::min(min, codes[i]);
            max = std::max(max, codes[i]);
            sum += codes[i];
            squares += codes[i] * codes[i];
        }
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

    static Level above(const Level& below, unsigned step) {
        const auto shrink = [step](size_t count) { return ((count - 1) >> step) + 1; };
        Level level{below.log_side + step, static_cast<unsigned>(shrink(below.across)), {}};
        level.nodes.resize(level.across * shrink(below.nodes.size() / below.across));
        const auto parent_of = [&](size_t i) -> NodeFigures& {
            return level
                .nodes[(i / below.across >> step) * level.across + (i % below.across >> step)];
        };
        for (size_t i = 0; i < below.nodes.size(); ++i) {
            parent_of(i).summary.add(below.nodes[i].summary);
        }
        for (size_t i = 0; i < below.nodes.size(); ++i) {
            const NodeFigures& child = below.nodes[i];
            NodeFigures& parent = parent_of(i);
            const uint64_t gap = child.summary.min - parent.summary.min,
                           count = child.summary.count;
            parent.offsets += child.offsets + count * gap;
            parent.squares += child.squares + 2 * gap * child.offsets + count * gap * gap;
        }
        return level;
    }

    const CodedTile& tile_;
    bool integers_;
    std::vector<Level> levels_;
};

class RasterWriter {
  public:
    RasterWriter(const CodedTile& tile, const TileShape& shape)
        : tile_(tile),
          shape_(shape),
          pyramid_(tile, shape),
          trees_(shape),
          levels_(shape.upper().size()) {}

    Summary write(Bytes& out) {
        add_node(0, 0, 0, shape_.side());
        tile_.map.write(out);
        for (const Level& level : levels_) {
            write_dac(out, level.missing);
            put_bytes(out, level.mixed.bytes());
            write_dac(out, level.max_gaps);
            write_dac(out, level.min_gaps);
        }
        for (const auto* moments : {&sums_, &spreads_}) {
            if (has_integer_moments(tile_.map)) {
                write_dac(out, *moments);
            } else {
                for (const uint64_t bits : *moments) put(out, bits);
            }
        }
        write_dac(out, sizes_);
        trees_.write(out);
        put_bytes(out, patches_);
        return pyramid_.root();
    }

  private:
    struct Level {
        std::vector<uint64_t> missing, max_gaps, min_gaps;
        BitVectorBuilder mixed;
    };

    // Depth first, which leaves each level in the same order as breadth first would.
    void add_node(size_t depth, unsigned x, unsigned y, unsigned side) {
        const NodeFigures& node = pyramid_.at(depth, x, y);
        const Summary& summary = node.summary;
        const bool mixed = summary.min < summary.max, integers = has_integer_moments(tile_.map);
        const bool full = summary.count == tile_.extent.clip(x, y, side).cells();
        if (!mixed && full) return;
        if (mixed && depth == spread_depth(shape_)) {
            spreads_.push_back(integers ? node.squares : std::bit_cast<uint64_t>(summary.spread));
        }
        if (side == patch_side) {
            if (mixed)
                sums_.push_back(integers ? node.offsets : std::bit_cast<uint64_t>(summary.sum));
            return add_patch(tile_.patch_at(x, y), summary, full);
        }
        Level& level = levels_[depth];
        const TileExtent extent = tile_.extent.clip(x, y, side);
        const unsigned part = side >> shape_.upper()[depth];
        for (unsigned cy = y; cy < y + extent.height; cy += part) {
            for (unsigned cx = x; cx < x + extent.width; cx += part) {
                const Summary& child = pyramid_.at(depth + 1, cx, cy).summary;
                const uint64_t missing = tile_.extent.clip(cx, cy, part).cells() - child.count;
                if (!full) level.missing.push_back(child.count == 0 ? 1 : missing + (missing != 0));
                if (child.count == 0) continue;
                level.mixed.push(child.min < child.max);
                level.max_gaps.push_back(summary.max - child.max);
                if (child.min < child.max) level.min_gaps.push_back(child.min - summary.min);
                add_node(depth + 1, cx, cy, part);
            }
        }
    }

    void add_patch(size_t index, const Summary& summary, bool full) {
        const size_t start = patches_.size();
        uint16_t narrow[patch_cells];
        if (!full) {
            for (unsigned i = 0; i < patch_cells; ++i) narrow[i] = tile_.valid[index][i];
            write_leaf(narrow, patch_side, 1, patches_);
        }
        const Code* codes = tile_.patch(index);
        const Code min = summary.min, top = summary.max - min;
        if (shape_.lower().empty() && top <= UINT16_MAX) {
            for (unsigned i = 0; i < patch_cells; ++i) narrow[i] = codes[i] - min;
            if (top > 0) write_leaf(narrow, patch_side, top, patches_);
        } else {
            Code offsets[patch_cells];
            for (unsigned i = 0; i < patch_cells; ++i) offsets[i] = codes[i] - min;
            trees_.add(offsets, top, patches_);
        }
        sizes_.push_back(patches_.size() - start);
    }

    const CodedTile& tile_;
    const TileShape& shape_;
    NodePyramid pyramid_;
    PatchTreeWriter trees_;
    std::vector<Level> levels_;
    std::vector<uint64_t> sums_, spreads_, sizes_;
    Bytes patches_;
};

}  // namespace

Summary write_raster_tile(const CodedTile& tile, const TileShape& shape, Bytes& out) {
    return RasterWriter(tile, shape).write(out);
}

Summary summarise_tile(const CodedTile& tile, const TileShape& shape) {
    return NodePyramid(tile, shape).root();
}

}  // namespace k2r
