#include "tile/raster_tile.h"

#include <utility>

#include "tile/kernels.h"
#include "tile/leaf_codec.h"

namespace k2r {

size_t RasterTile::memory() const {
    return nodes_.capacity() * sizeof(Node) + spreads_.capacity() * sizeof(double) + map_.memory() +
           trees_.memory() + (linear_ ? linear_->memory() : 0) + (match_ ? match_->memory() : 0) +
           classes_.memory();
}

uint32_t RasterTile::patch_at(unsigned x, unsigned y) const {
    uint32_t node = 0;
    for (unsigned log_side = shape_.log_side(); const unsigned step : shape_.upper()) {
        if (nodes_[node].link == 0) break;
        log_side -= step;
        const unsigned last = (1U << step) - 1;
        node = child(node, (y >> log_side & last) << step | (x >> log_side & last));
    }
    return node;
}

ByteReader RasterTile::read_validity(const Node& node, TileExtent part, Mask& valid) const {
    ByteReader in(patches_.subspan(node.link));
    // A leaf is some cache lines long, and these come in side by side.
    for (const size_t ahead : {64, 128})
        __builtin_prefetch(&in.rest().data()[std::min(ahead, in.rest().size())]);
    valid = Mask::of(part);
    if (node.count < part.cells()) {
        uint16_t flags[patch_cells];
        read_leaf(in, patch_side, 1, flags);
        valid = valid & codes_between(flags, 1, 1);
        require(valid.count() == node.count, "a mask disagrees with its node");
    }
    return in;
}

Mask RasterTile::validity(uint32_t node, TileExtent part) const {
    const Node& at = nodes_[node];
    Mask valid = at.count == 0 ? Mask{} : Mask::of(part);
    if (at.patch != 0) read_validity(at, part, valid);
    return valid;
}

void RasterTile::decode(uint32_t node, TileExtent part, Patch& patch) const {
    const Node& at = nodes_[node];
    patch.map = &map_;
    patch.base = at.min;
    patch.top = at.max - at.min;
    if (patch.top == 0) std::fill_n(patch.narrow, patch_cells, 0);
    if (at.patch == 0) {
        patch.valid = at.count == 0 ? Mask{} : Mask::of(part);
        return;
    }
    ByteReader leaves = read_validity(at, part, patch.valid);
    if (patch.top == 0) return;
    // If no byte is left, this one is padding.
    if (shape_.lower().empty() && codec_of(*leaves.rest().data()) >= LeafCodec::Linear)
        return decode_modelled(leaves, patch);
    if (shape_.lower().empty() && !patch.is_wide()) {
        return read_leaf(leaves, patch_side, static_cast<uint16_t>(patch.top), patch.narrow);
    }
    trees_.decode(at.patch - 1, patch.top, leaves, patch.wide);
    if (!patch.is_wide()) std::copy_n(patch.wide, patch_cells, patch.narrow);
}

void RasterTile::decode_modelled(ByteReader leaf, Patch& patch) const {
    const ByteSpan whole = leaf.rest();
    const auto head = leaf.get<uint8_t>();
    if (codec_of(head) == LeafCodec::Match && match_) {
        if (patch.is_wide())
            return match_->decode(whole, patch.valid, patch.base, patch.top, patch.wide);
        return match_->decode(whole, patch.valid, patch.base, static_cast<uint16_t>(patch.top),
                              patch.narrow);
    }
    require(codec_of(head) == LeafCodec::Linear && linear_, "a leaf has an unknown codec");
    const unsigned shift = low_digit_bits(patch.top);
    if (shift > 0) read_leaf(leaf, patch_side, low_bits(shift), patch.wide);
    linear_->decode(leaf.rest(), head >> leaf_codec_bits, patch.valid, patch.top >> shift,
                    patch.narrow);
    for (unsigned i = 0; shift > 0 && i < patch_cells; ++i)
        patch.wide[i] = std::min(Code{patch.narrow[i]} << shift | patch.wide[i], patch.top);
}

PatchTest RasterTile::test(uint32_t node, TileExtent part, KeyRange keys,
                           const Mask& wanted) const {
    const Node& at = nodes_[node];
    if (!trees_.reach_cells() || at.patch == 0) {
        Patch patch;
        decode(node, part, patch);
        return {patch.within(keys), patch.valid};
    }
    PatchTest result;
    read_validity(at, part, result.valid);
    const CodeRange codes = map_.codes(keys);
    if (codes.empty() || codes.high < at.min) return result;
    const CodeRange offsets{std::max(codes.low, at.min) - at.min, codes.high - at.min};
    result.passing = result.valid & trees_.within(at.patch - 1, at.max - at.min, offsets, wanted);
    return result;
}

std::optional<Key> RasterTile::key_at(unsigned x, unsigned y) const {
    // Where no node is constant, the patch's place follows from its position. Fetching it on that
    // guess overlaps the wait for it with the wait for its parents.
    size_t guess = 0, level_start = 0, level_size = 1;
    for (unsigned log_side = shape_.log_side(); const unsigned step : shape_.upper()) {
        log_side -= step;
        guess = (guess << step | (y >> log_side & ((1U << step) - 1))) << step |
                (x >> log_side & ((1U << step) - 1));
        level_start += std::exchange(level_size, level_size << 2 * step);
    }
    __builtin_prefetch(&nodes_[std::min(level_start + guess, nodes_.size() - 1)]);
    __builtin_prefetch(&patches_.data()[patches_.size() * guess / level_size]);

    const uint32_t node = patch_at(x, y);
    const Node& at = nodes_[node];
    if (at.patch == 0) return at.count == 0 ? std::nullopt : std::optional(map_.key(at.min));
    const unsigned column = x % patch_side, row = y % patch_side, cell = row * patch_side + column;
    const TileExtent part = extent_.clip(x - column, y - row, patch_side);
    Patch patch;
    if (!trees_.reach_cells()) {
        decode(node, part, patch);
        return patch.valid[cell] ? std::optional(patch.key(cell)) : std::nullopt;
    }
    read_validity(at, part, patch.valid);
    if (!patch.valid[cell]) return std::nullopt;
    return map_.key(at.min + trees_.offset_at(at.patch - 1, at.max - at.min, column, row));
}

}  // namespace k2r
