#include "tile/patch_trees.h"

#include "tile/leaf_codec.h"

namespace k2r {

void PatchTreeWriter::add(const Code* offsets, Code top, Bytes& leaves) {
    add_children(offsets, patch_side, 0, {0, top}, leaves);
}

// Depth first, which leaves each level in the same order as breadth first would.
void PatchTreeWriter::add_children(const Code* cells, unsigned side, size_t depth, CodeRange range,
                                   Bytes& leaves) {
    if (depth == shape_.lower().size()) {
        Code leaf[patch_cells];
        for (unsigned i = 0; i < side * side; ++i) {
            leaf[i] = cells[i / side * patch_side + i % side] - range.low;
        }
        return write_leaf(leaf, side, range.high - range.low, leaves);
    }
    Level& level = levels_[depth];
    const unsigned part = side >> shape_.lower()[depth];
    for (unsigned y = 0; y < side; y += part) {
        for (unsigned x = 0; x < side; x += part) {
            const Code* first = cells + y * patch_side + x;
            CodeRange child{*first, *first};
            for (unsigned i = 1; i < part * part; ++i) {
                const Code code = first[i / part * patch_side + i % part];
                child = {std::min(child.low, code), std::max(child.high, code)};
            }
            level.max_gaps.push_back(range.high - child.high);
            if (part > 1) level.mixed.push(child.low != child.high);
            if (child.low == child.high) continue;
            level.min_gaps.push_back(child.low - range.low);
            add_children(first, part, depth + 1, child, leaves);
        }
    }
}

void PatchTreeWriter::write(Bytes& out) const {
    for (const Level& level : levels_) {
        put_bytes(out, level.mixed.bytes());
        write_dac(out, level.max_gaps);
        write_dac(out, level.min_gaps);
    }
}

PatchTrees::PatchTrees(ByteReader& in, const TileShape& shape, uint64_t patches) {
    unsigned side = patch_side;
    for (uint64_t parents = patches; const unsigned step : shape.lower()) {
        side >>= step;
        const uint64_t nodes = parents << 2 * step;
        BitVector mixed(in, side > 1 ? nodes : 0);
        parents = mixed.ones();
        levels_.push_back({step, side, std::move(mixed), Dac(in, nodes), Dac(in, parents)});
    }
}

size_t PatchTrees::memory() const {
    size_t bytes = levels_.size() * sizeof(Level);
    for (const Level& level : levels_) {
        bytes += level.mixed.directory_bytes() + level.max_gaps.directory_bytes() +
                 level.min_gaps.directory_bytes();
    }
    return bytes;
}

template <class Visit>
void PatchTrees::for_each_child(const Node& node, size_t depth, Visit&& visit) const {
    const Level& level = levels_[depth];
    const unsigned count = 1U << 2 * level.step;
    const uint64_t first = node.rank * count;
    uint64_t max_gaps[patch_cells];
    level.max_gaps.read(first, {max_gaps, count});
    uint64_t rank = level.side > 1 ? level.mixed.rank(first) : 0;
    for (unsigned i = 0; i < count; ++i) {
        require(max_gaps[i] <= node.range.high - node.range.low, "a node exceeds its parent");
        const Code max = node.range.high - max_gaps[i];
        Node child{node.x + (i & ((1U << level.step) - 1)) * level.side,
                   node.y + (i >> level.step) * level.side,
                   level.side,
                   {max, max},
                   rank};
        if (level.side > 1 && level.mixed[first + i]) {
            const uint64_t min_gap = level.min_gaps[rank++];
            require(min_gap < max - node.range.low, "a node exceeds its parent");
            child.range.low = node.range.low + min_gap;
        }
        visit(child);
    }
}

void PatchTrees::decode(uint64_t patch, Code top, ByteReader& leaves, Code* offsets) const {
    decode({0, 0, patch_side, {0, top}, patch}, 0, leaves, offsets);
}

void PatchTrees::decode(const Node& node, size_t depth, ByteReader& leaves, Code* offsets) const {
    Code* out = offsets + node.y * patch_side + node.x;
    if (node.range.low == node.range.high) {
        for (unsigned y = 0; y < node.side; ++y) {
            std::fill_n(out + y * patch_side, node.side, node.range.low);
        }
    } else if (depth == levels_.size()) {
        Code leaf[patch_cells];
        read_leaf(leaves, node.side, node.range.high - node.range.low, leaf);
        for (unsigned y = 0, i = 0; y < node.side; ++y) {
            for (unsigned x = 0; x < node.side; ++x) {
                out[y * patch_side + x] = node.range.low + leaf[i++];
            }
        }
    } else {
        for_each_child(node, depth,
                       [&](const Node& child) { decode(child, depth + 1, leaves, offsets); });
    }
}

Code PatchTrees::offset_at(uint64_t patch, Code top, unsigned x, unsigned y) const {
    uint64_t rank = patch;
    for (const Level& level : levels_) {
        const unsigned last = (1U << level.step) - 1, shift = std::countr_zero(level.side);
        const uint64_t at =
            rank << 2 * level.step | (y >> shift & last) << level.step | (x >> shift & last);
        top -= std::min(top, level.max_gaps[at]);
        if (level.side == 1 || !level.mixed[at]) break;
        rank = level.mixed.rank(at);
    }
    return top;
}

Mask PatchTrees::within(uint64_t patch, Code top, CodeRange offsets, const Mask& wanted) const {
    return within({0, 0, patch_side, {0, top}, patch}, 0, offsets, wanted);
}

Mask PatchTrees::within(const Node& node, size_t depth, CodeRange offsets,
                        const Mask& wanted) const {
    Mask passing;
    for_each_child(node, depth, [&](const Node& child) {
        if (child.range.high < offsets.low || child.range.low > offsets.high) return;
        if (child.side == 1) return passing.set(child.y * patch_side + child.x);
        const Mask cells =
            Mask::rectangle(child.x, child.y, child.x + child.side, child.y + child.side);
        if (offsets.contains(child.range.low) && offsets.contains(child.range.high)) {
            passing = passing | cells;
        } else if ((cells & wanted).any()) {
            passing = passing | within(child, depth + 1, offsets, wanted);
        }
    });
    return passing;
}

}  // namespace k2r
