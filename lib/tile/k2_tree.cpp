#include "tile/k2_tree.h"

namespace k2r {

std::vector<uint8_t> steps_to_cells(const TileShape& shape) {
    std::vector<uint8_t> steps(shape.steps().begin(), shape.steps().end());
    steps.resize(steps.size() + shape.log_leaf_side(), 1);
    return steps;
}

void K2TreeWriter::write(Bytes& out) const {
    put_varint(out, gray_.size());
    for (const auto* bits : {&gray_, &black_, &cells_}) put_bytes(out, bits->bytes());
}

K2Tree::K2Tree(ByteSpan bytes, std::span<const uint8_t> steps) : steps_(steps) {
    ByteReader in(bytes);
    const uint64_t nodes = in.varint();
    gray_ = BitVector(in, nodes);
    black_ = in.take(bytes_for(nodes - gray_.ones()));
    uint64_t start = 0, parents = 1, grays_above = 0;
    for (size_t depth = 0; depth + 1 < steps.size(); ++depth) {
        levels_[depth] = {start, grays_above};
        grays_above = gray_.rank(start);
        start += parents << 2 * steps[depth];
        require(start <= nodes, "a tree has too few nodes");
        parents = gray_.rank(start) - grays_above;
    }
    require(start == nodes, "a tree has too many nodes");
    levels_[steps.size() - 1] = {0, grays_above};
    cells_ = in.take(bytes_for(parents << 2 * steps.back()));
}

Colour K2Tree::Scan::next_node() {
    require(gray_ < tree_->gray_.size(), "the trees of a tile disagree");
    return tree_->gray_[gray_++] ? Colour::Gray : colour_of(tree_->black_, black_++);
}

bool K2Tree::Scan::next_cell() {
    require(cells_ < 8 * tree_->cells_.size(), "the trees of a tile disagree");
    return colour_of(tree_->cells_, cells_++) == Colour::Black;
}

bool K2Tree::is_black(unsigned x, unsigned y, unsigned log_side) const {
    Node node;
    while (node.colour == Colour::Gray) {
        const unsigned step = steps_[node.depth], last = (1U << step) - 1;
        log_side -= step;
        node = child(node, (y >> log_side & last) << step | (x >> log_side & last));
    }
    return node.colour == Colour::Black;
}

Mask K2Tree::black_cells(const Node& node, const Mask& wanted) const {
    if (node.colour != Colour::Gray) return node.colour == Colour::Black ? Mask::all() : Mask{};
    Mask black;
    paint(node, 0, 0, patch_side, wanted, black);
    return black;
}

void K2Tree::paint(const Node& node, unsigned x, unsigned y, unsigned side, const Mask& wanted,
                   Mask& black) const {
    const unsigned step = steps_[node.depth], part = side >> step;
    if (part == 1) {
        for (unsigned row = 0; row < side; ++row) {
            black.add_row(y + row, read_bits(cells_, node.children + row * side, side) << x);
        }
        return;
    }
    for (unsigned place = 0; place < 1U << 2 * step; ++place) {
        const unsigned cx = x + (place & ((1U << step) - 1)) * part,
                       cy = y + (place >> step) * part;
        const unsigned columns = ((1U << part) - 1) << cx;
        unsigned asked = 0;
        for (unsigned row = cy; row < cy + part && asked == 0; ++row)
            asked = wanted.row(row) & columns;
        if (asked == 0) continue;
        const Node below = child(node, place);
        if (below.colour == Colour::Gray) {
            paint(below, cx, cy, part, wanted, black);
        } else if (below.colour == Colour::Black) {
            for (unsigned row = cy; row < cy + part; ++row) black.add_row(row, columns);
        }
    }
}

}  // namespace k2r
