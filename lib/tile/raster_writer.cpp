#include "tile/raster_writer.h"

#include <utility>

#include "tile/gradient_codec.h"
#include "tile/leaf_codec.h"
#include "tile/moments.h"
#include "tile/raster_tile.h"

namespace k2r {
namespace {

void put_section(Bytes& out, RasterTile::Section tag, ByteSpan content) {
    if (content.empty()) return;
    put(out, tag);
    put_varint(out, content.size());
    put_bytes(out, content);
}

}  // namespace

RasterWriter::RasterWriter(const CodedTile& tile, const TileShape& shape)
    : tile_(tile),
      shape_(shape),
      pyramid_(tile, shape),
      trees_(shape),
      levels_(shape.upper().size()) {
    open_.reserve(tile.valid.size());
    add_node(0, 0, 0, shape_.side());
}

// Depth first, which leaves each level in the same order as breadth first would.
void RasterWriter::add_node(size_t depth, unsigned x, unsigned y, unsigned side) {
    const NodeFigures& node = pyramid_.at(depth, x, y);
    const Summary& summary = node.summary;
    const bool mixed = summary.min < summary.max, integers = has_integer_moments(tile_.map);
    const bool full = summary.count == tile_.extent.clip(x, y, side).cells();
    if (!mixed && full) return;
    if (mixed && depth == spread_depth(shape_)) {
        spreads_.push_back(integers ? node.squares : std::bit_cast<uint64_t>(summary.spread));
        squares_.push_back({x, y, {summary.min, summary.max}});
    }
    if (side == patch_side) {
        if (mixed) sums_.push_back(integers ? node.offsets : std::bit_cast<uint64_t>(summary.sum));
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

void RasterWriter::add_patch(size_t index, const Summary& summary, bool full) {
    uint16_t narrow[patch_cells];
    if (!full) {
        for (unsigned i = 0; i < patch_cells; ++i) narrow[i] = tile_.valid[index][i];
        write_leaf(narrow, patch_side, 1, patches_);
    }
    const size_t leaf = patches_.size();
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
    open_.push_back({index, leaf, patches_.size(), min, top});
}

std::vector<size_t> RasterWriter::row_sizes() const {
    std::vector<size_t> sizes(tile_.extent.patches_down());
    for (size_t start = 0; const OpenPatch& patch : open_)
        sizes[patch.index / tile_.extent.patches_across()] +=
            patch.end - std::exchange(start, patch.end);
    return sizes;
}

RasterWriter::Texture RasterWriter::texture() const {
    size_t palettes = 0, predicted = 0;
    for (const OpenPatch& patch : open_) {
        const uint8_t head =
            patch.leaf < patch.end ? patches_[patch.leaf] : leaf_head(LeafCodec::Palette, 0);
        palettes += codec_of(head) == LeafCodec::Palette;
        predicted += codec_of(head) == LeafCodec::Gradient &&
                     predictor_of(head >> leaf_codec_bits) != Predictor::None;
    }
    return 2 * palettes >= open_.size()   ? Texture::Classes
           : 2 * predicted > open_.size() ? Texture::Smooth
                                          : Texture::Rough;
}

void RasterWriter::use_models() {
    std::vector<LeafCells> leaves;
    for (const OpenPatch& patch : open_) {
        if (patch.top > 0)
            leaves.push_back({tile_.patch(patch.index), &tile_.valid[patch.index], patch.min,
                              patch.top, patch.end - patch.leaf});
    }
    const auto [linear, match] = choose_leaf_models(leaves);
    put_section(models_, RasterTile::Section::LinearModel, linear.model);
    put_section(models_, RasterTile::Section::MatchModel, match.model);
    const Bytes plain = std::exchange(patches_, {});
    for (size_t start = 0, number = 0; OpenPatch & patch : open_) {
        put_bytes(patches_,
                  ByteSpan(plain).first(patch.leaf).subspan(std::exchange(start, patch.end)));
        ByteSpan leaf = ByteSpan(plain).first(patch.end).subspan(patch.leaf);
        for (const ModelledLeaves* modelled : {&linear, &match}) {
            if (patch.top > 0 && !modelled->leaves.empty() && !modelled->leaves[number].empty())
                leaf = modelled->leaves[number];
        }
        number += patch.top > 0;
        patch.leaf = patches_.size();
        put_bytes(patches_, leaf);
        patch.end = patches_.size();
    }
}

void RasterWriter::write(Bytes& out) const {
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
    std::vector<uint64_t> sizes;
    sizes.reserve(open_.size());
    for (size_t start = 0; const OpenPatch& patch : open_)
        sizes.push_back(patch.end - std::exchange(start, patch.end));
    write_dac(out, sizes);
    trees_.write(out);
    put_bytes(out, patches_);
    put_bytes(out, models_);
}

Bytes RasterWriter::class_section(const SquareCounts& counts) const {
    Bytes section;
    put_section(section, RasterTile::Section::Classes, counts.write(squares_));
    return section;
}

}  // namespace k2r
