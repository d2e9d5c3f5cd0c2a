#include "tile/tile_encoder.h"

#include <numeric>

#include "tile/acc_tile.h"
#include "tile/compressed_cells.h"
#include "tile/key_coding.h"
#include "tile/moments.h"
#include "tile/raster_writer.h"

namespace k2r {
namespace {

// Whether all items of `size` bytes in the tile are the same.
bool is_constant(const uint8_t* items, size_t size, const TileCells& cells) {
    const size_t row = cells.extent.width * size;
    if (std::memcmp(items, items + size, row - size) != 0) return false;
    for (unsigned y = 1; y < cells.extent.height; ++y) {
        if (std::memcmp(items, items + y * cells.stride * size, row) != 0) return false;
    }
    return true;
}

// Calls visit(x, y) for each invalid cell.
template <class Visit>
void for_each_invalid(const CodedTile& tile, Visit&& visit) {
    for (unsigned y = 0; y < tile.extent.height; y += patch_side) {
        for (unsigned x = 0; x < tile.extent.width; x += patch_side) {
            const Mask inside = Mask::of(tile.extent.clip(x, y, patch_side));
            (inside & ~tile.valid[tile.patch_at(x, y)]).for_each([&](unsigned cell) {
                visit(x + cell % patch_side, y + cell / patch_side);
            });
        }
    }
}

// The pattern that all invalid cells share, if they do.
std::optional<uint64_t> common_fill(const CodedTile& tile, const TileCells& cells, ValueType type) {
    uint64_t some = 0, all = ~uint64_t{0};
    with_bits_of(type, [&]<class Bits>(Bits) {
        for_each_invalid(tile, [&](unsigned x, unsigned y) {
            const auto bits = load<Bits>(cells.cells + (y * cells.stride + x) * sizeof(Bits));
            some |= bits;
            all &= bits;
        });
    });
    return some == all ? std::optional(some) : std::nullopt;
}

// A byte for each cell, with the stride of `cells`: 1 where it is invalid.
Bytes mark_invalid(const CodedTile& tile, const TileCells& cells) {
    Bytes marks(cells.stride * cells.extent.height);
    for_each_invalid(tile, [&](unsigned x, unsigned y) { marks[y * cells.stride + x] = 1; });
    return marks;
}

void write_hidden_layer(const CodedTile& tile, TileCells cells, ValueType type,
                        const TileShape& shape, bool with_models, Bytes& out) {
    const Bytes mask = mark_invalid(tile, cells);
    cells.mask = mask.data();
    CodedTile hidden;
    gather_keys(cells, {pattern_type(type), {}}, hidden);
    code_keys(hidden, pattern_type(type));
    Bytes bytes;
    const TileShape own_shape(shape.side(), {});
    RasterWriter writer(hidden, own_shape);
    if (with_models) writer.use_models();
    writer.write(bytes);
    put_varint(out, bytes.size());
    put_bytes(out, bytes);
}

// Writes a tile whose cells differ.
class TileEncoder {
  public:
    // `tile` holds the keys of `cells`.
    TileEncoder(const TileCells& cells, const CellFormat& format, const TileShape& shape,
                CodedTile& tile)
        : cells_(cells),
          format_(format),
          shape_(shape),
          tile_(tile),
          fill_(is_full() ? std::nullopt : common_fill(tile, cells, format.type)) {}

    EncodedTile encode(Structure structure, Codecs codecs) {
        result_.bytes = head(structure, false);
        if (tile_.count == 0) {
            if (codecs != Codecs::Plain) try_compressed(structure);
            return std::move(result_);
        }
        if (structure == Structure::K2Acc) {
            CodedTile copy = tile_;
            write_acc_tile(copy, format_.type, shape_, result_.bytes);
            code_keys(tile_, format_.type);
            result_.summary = NodePyramid(tile_, shape_).root();
            return std::move(result_);
        }
        code_keys(tile_, format_.type);
        RasterWriter writer(tile_, shape_);
        writer.write(result_.bytes);
        result_.summary = writer.summary();
        if (codecs == Codecs::Plain || !shape_.lower().empty()) return std::move(result_);
        const RasterWriter::Texture texture = writer.texture();
        std::optional<CodedTile> other;
        std::optional<RasterWriter> other_writer;
        const RasterWriter* best = &writer;
        // A tiny tile is little more than its nodes, and no trial is cheaper than the real thing.
        constexpr unsigned tiny = 2 * patch_cells;
        if (codecs == Codecs::Size || cells_.extent.cells() <= tiny || may_lose(writer, texture)) {
            try_models(writer);
            if ((other = coded_otherwise(tile_)) &&
                try_models(other_writer.emplace(*other, shape_)))
                best = &*other_writer;
            if (try_compressed(structure)) best = nullptr;
        }
        add_classes(best, texture == RasterWriter::Texture::Classes,
                    codecs == Codecs::Size ? 40 : 20);
        return std::move(result_);
    }

  private:
    bool is_full() const { return tile_.count == cells_.extent.cells(); }

    Bytes head(Structure structure, bool with_models) const {
        Bytes out;
        put(out, structure);
        put_varint(out, cells_.extent.cells() - tile_.count);
        if (is_full()) return out;
        put(out, fill_ ? Hidden::Constant : Hidden::Layer);
        fill_ ? put_varint(out, *fill_)
              : write_hidden_layer(tile_, cells_, format_.type, shape_, with_models, out);
        return out;
    }

    // Whether a GeoTIFF's compression may beat the plain codecs.
    bool may_lose(const RasterWriter& writer, RasterWriter::Texture texture) const {
        const std::vector<size_t> rows = writer.row_sizes();
        const size_t all_rows = std::accumulate(rows.begin(), rows.end(), size_t{1});
        const auto busiest = std::ranges::max_element(rows);
        const unsigned y = (busiest - rows.begin()) * patch_side;
        const TileCells sample{{cells_.extent.width, cells_.extent.clip(0, y, patch_side).height},
                               cells_.cells + y * cells_.stride * size_of(format_.type),
                               nullptr,
                               cells_.stride};
        const ValueType type = format_.type;
        RowFilter filter = is_float(type) ? RowFilter::ByteSteps : RowFilter::Steps;
        size_t quick = quickly_compressed_size(sample, type, filter);
        if (is_float(type) || texture != RasterWriter::Texture::Smooth) {
            const size_t unfiltered = quickly_compressed_size(sample, type, RowFilter::None);
            if (unfiltered < quick)
                std::tie(quick, filter) = std::pair(unfiltered, RowFilter::None);
        }
        // If it shrinks to little more than one row, the rest of the tile may cost nothing.
        const size_t raw = sample.extent.cells() * size_of(type);
        const size_t expected = quick * 12 < raw ? quickly_compressed_size(cells_, type, filter)
                                                 : quick * all_rows / (*busiest + 1);
        // The more that cells repeat, the more a whole tile at a higher level gains on this.
        const bool repeats = texture == RasterWriter::Texture::Classes || 3 * quick < raw;
        const size_t percent = tile_.map.kind() == KeyMap::Kind::Dictionary ? 78
                               : repeats                                    ? 85
                                                                            : 96;
        return 100 * result_.bytes.size() > percent * expected;
    }

    bool keep_if_smaller(Bytes bytes) {
        if (bytes.size() >= result_.bytes.size()) return false;
        result_.bytes = std::move(bytes);
        return true;
    }

    bool try_models(RasterWriter& writer) {
        writer.use_models();
        Bytes bytes = head(Structure::K2Raster, true);
        writer.write(bytes);
        return keep_if_smaller(std::move(bytes));
    }

    // Whether a valid cell has the pattern of the invalid ones, as it may under a mask.
    bool is_fill_ambiguous() const {
        if (cells_.mask == nullptr || !is_valid(format_, *fill_) || tile_.count == 0) return false;
        return !tile_.map
                    .codes(
                        {key_from_bits(format_.type, *fill_), key_from_bits(format_.type, *fill_)})
                    .empty();
    }

    // A query has to build the tree of such a tile again, so it must be clearly smaller.
    bool try_compressed(Structure structure) {
        if (structure != Structure::K2Raster) return false;
        Bytes out{compressed_tile}, marks;
        put_varint(out, cells_.extent.cells() - tile_.count);
        if (fill_ && !is_fill_ambiguous()) {
            put(out, Hidden::Constant);
            put_varint(out, *fill_);
        } else if (!is_full()) {
            put(out, Hidden::Mask);
            marks = mark_invalid(tile_, cells_);
        }
        if (tile_.count > 0) {
            put_varint(out, result_.summary.min);
            put_varint(out, result_.summary.max - result_.summary.min);
        }
        const size_t limit = result_.bytes.size() - result_.bytes.size() / 64;
        if (limit <= out.size()) return false;
        const auto frame = compress_cells(
            {cells_.extent, cells_.cells, marks.empty() ? nullptr : marks.data(), cells_.stride},
            format_.type, limit - out.size());
        if (frame) put_bytes(out, *frame);
        return frame && keep_if_smaller(std::move(out));
    }

    // `writer` made the tile's bytes, and is null if those have no nodes. The counts may add one
    // part in `share`, and those of the whole tile come first.
    void add_classes(const RasterWriter* writer, bool is_class_like, size_t share) {
        constexpr size_t few_values = 32;
        if (result_.summary.min == result_.summary.max) return;
        const CodedTile& tile = writer != nullptr ? writer->tile() : tile_;
        const auto counts = SquareCounts::of(tile, spread_log_side(shape_),
                                             is_class_like ? most_counted_classes : few_values);
        if (!counts) return;
        const size_t allowed = result_.bytes.size() / share + 4;
        ClassCounts classes = counts->total(tile.map);
        Bytes entry;
        write_classes(entry, classes);
        if (entry.size() > allowed) return;
        result_.classes = std::move(classes);
        if (writer == nullptr || spread_depth(shape_) == 0) return;
        const Bytes section = writer->class_section(*counts);
        if (entry.size() + section.size() <= allowed) put_bytes(result_.bytes, section);
    }

    const TileCells& cells_;
    const CellFormat& format_;
    const TileShape& shape_;
    CodedTile& tile_;
    std::optional<uint64_t> fill_;
    EncodedTile result_;
};

}  // namespace

ValueType pattern_type(ValueType type) {
    return static_cast<ValueType>(2 * std::countr_zero(size_of(type)));
}

EncodedTile encode_tile(const TileCells& cells, const CellFormat& format, Structure structure,
                        const TileShape& shape, Codecs codecs) {
    const ValueType type = format.type;
    EncodedTile result;
    const auto as_constant = [&](uint64_t bits, bool valid) {
        const Key key = key_from_bits(type, bits);
        if (valid) result.summary = Summary::uniform(type, key, cells.extent.cells());
        result.fill = bits;
        return result;
    };
    const bool same_cells = is_constant(cells.cells, size_of(type), cells);
    const uint64_t first = bits_at(cells, type, 0, 0);
    if (same_cells && (cells.mask == nullptr || is_constant(cells.mask, 1, cells))) {
        return as_constant(first, is_valid(format, first) && (!cells.mask || cells.mask[0] != 0));
    }
    thread_local CodedTile tile;
    gather_keys(cells, format, tile);
    const bool full = tile.count == cells.extent.cells();
    if (same_cells && (full || tile.count == 0)) return as_constant(first, full);

    return TileEncoder(cells, format, shape, tile).encode(structure, codecs);
}

}  // namespace k2r
