#include "tile/tile_encoder.h"

#include "tile/acc_tile.h"
#include "tile/key_coding.h"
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

void write_hidden_layer(const CodedTile& tile, TileCells cells, ValueType type,
                        const TileShape& shape, Bytes& out) {
    Bytes mask(cells.stride * cells.extent.height);
    for_each_invalid(tile, [&](unsigned x, unsigned y) { mask[y * cells.stride + x] = 1; });
    cells.mask = mask.data();
    CodedTile hidden;
    gather_keys(cells, {pattern_type(type), {}}, hidden);
    code_keys(hidden, pattern_type(type));
    Bytes bytes;
    write_raster_tile(hidden, TileShape(shape.side(), {}), bytes);
    put_varint(out, bytes.size());
    put_bytes(out, bytes);
}

}  // namespace

ValueType pattern_type(ValueType type) {
    return static_cast<ValueType>(2 * std::countr_zero(size_of(type)));
}

EncodedTile encode_tile(const TileCells& cells, const CellFormat& format, Structure structure,
                        const TileShape& shape) {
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

    Bytes& out = result.bytes;
    put(out, structure);
    put_varint(out, cells.extent.cells() - tile.count);
    if (!full) {
        const std::optional<uint64_t> fill = common_fill(tile, cells, type);
        put(out, fill ? Hidden::Constant : Hidden::Layer);
        fill ? put_varint(out, *fill) : write_hidden_layer(tile, cells, type, shape, out);
    }
    if (tile.count == 0) return result;
    if (structure == Structure::K2Acc) {
        CodedTile copy = tile;
        write_acc_tile(copy, type, shape, out);
    }
    code_keys(tile, type);
    result.summary = structure == Structure::K2Acc ? summarise_tile(tile, shape)
                                                   : write_raster_tile(tile, shape, out);
    return result;
}

}  // namespace k2r
