#include "tile/compressed_cells.h"

#include <zstd.h>

#include <memory>

namespace k2r {
namespace {

// The full level is the one that GeoTIFF has by default.
constexpr int quick_level = 1, middle_level = 5, full_level = 9;

template <class Bits>
void filter_row(RowFilter filter, const uint8_t* __restrict row, size_t width,
                uint8_t* __restrict out) {
    constexpr size_t size = sizeof(Bits);
    if (filter == RowFilter::ByteSteps) {
        uint8_t before = 0;
        for (size_t byte = size; byte-- > 0; out += width) {
            out[0] = row[byte] - before;
            for (size_t x = 1; x < width; ++x)
                out[x] = row[x * size + byte] - row[(x - 1) * size + byte];
            before = row[(width - 1) * size + byte];
        }
        return;
    }
    std::memcpy(out, row, width * size);
    for (size_t x = 1; filter == RowFilter::Steps && x < width; ++x)
        store<Bits>(out + x * size, load<Bits>(row + x * size) - load<Bits>(row + (x - 1) * size));
}

template <class Bits>
void restore_row(RowFilter filter, uint8_t* row, size_t width) {
    constexpr size_t size = sizeof(Bits);
    if (filter == RowFilter::Steps) {
        Bits sum = 0;
        for (size_t x = 0; x < width; ++x) store(row + x * size, sum += load<Bits>(row + x * size));
    } else if (filter == RowFilter::ByteSteps) {
        uint8_t steps[TileShape::max_side * size], sum = 0;
        const uint8_t* step = static_cast<uint8_t*>(std::memcpy(steps, row, width * size));
        for (size_t byte = size; byte-- > 0;) {
            for (size_t x = 0; x < width; ++x) row[x * size + byte] = sum += *step++;
        }
    }
}

Bytes compress(TileCells cells, ValueType type, RowFilter filter, int level) {
    const size_t width = cells.extent.width, row = width * size_of(type);
    thread_local Bytes plain;
    plain.resize(cells.extent.height * (row + (cells.mask != nullptr ? width : 0)));
    for (size_t y = 0; y < cells.extent.height; ++y) {
        with_bits_of(type, [&]<class Bits>(Bits) {
            filter_row<Bits>(filter, cells.cells + y * cells.stride * sizeof(Bits), width,
                             &plain[y * row]);
        });
        if (cells.mask != nullptr)
            std::memcpy(&plain[cells.extent.height * row + y * width],
                        cells.mask + y * cells.stride, width);
    }
    thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(
        ZSTD_createCCtx(), ZSTD_freeCCtx);
    Bytes out(1 + ZSTD_compressBound(plain.size()), static_cast<uint8_t>(filter));
    if (!context) throw std::bad_alloc();
    const size_t size = ZSTD_compressCCtx(context.get(), &out[1], out.size() - 1, plain.data(),
                                          plain.size(), level);
    // With this much room, it can only lack memory.
    if (ZSTD_isError(size) != 0) throw std::bad_alloc();
    out.resize(1 + size);
    return out;
}

// The quickest level misses short repeats, which matter only where the cells shrink much.
size_t trial_size(const TileCells& cells, ValueType type, RowFilter filter) {
    const size_t quick = compress(cells, type, filter, quick_level).size();
    return 4 * quick < cells.extent.cells() * size_of(type)
               ? compress(cells, type, filter, middle_level).size()
               : quick;
}

}  // namespace

std::optional<Bytes> compress_cells(const TileCells& cells, ValueType type, size_t limit) {
    std::optional<Bytes> best;
    for (const RowFilter filter : {RowFilter::None, RowFilter::Steps, RowFilter::ByteSteps}) {
        if (filter == RowFilter::ByteSteps && !is_float(type)) break;
        // The full level is slow, and seldom saves more than a fifth on a trial.
        if (trial_size(cells, type, filter) * 4 >= limit * 5 + 512) continue;
        Bytes bytes = compress(cells, type, filter, full_level);
        if (bytes.size() >= limit) continue;
        limit = bytes.size();
        best = std::move(bytes);
    }
    return best;
}

size_t quickly_compressed_size(const TileCells& cells, ValueType type, RowFilter filter) {
    return trial_size({cells.extent, cells.cells, nullptr, cells.stride}, type, filter);
}

Bytes decompress_cells(ByteSpan bytes, TileExtent extent, ValueType type, bool has_mask) {
    ByteReader in(bytes);
    const auto filter = in.get<RowFilter>();
    require(filter <= RowFilter::ByteSteps, "the tile has an unknown filter");
    Bytes cells(extent.cells() * (size_of(type) + has_mask));
    thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(
        ZSTD_createDCtx(), ZSTD_freeDCtx);
    if (!context) throw std::bad_alloc();
    require(ZSTD_decompressDCtx(context.get(), cells.data(), cells.size(), in.rest().data(),
                                in.rest().size()) == cells.size(),
            "its cells do not decompress");
    with_bits_of(type, [&]<class Bits>(Bits) {
        for (size_t y = 0; y < extent.height; ++y)
            restore_row<Bits>(filter, &cells[y * extent.width * sizeof(Bits)], extent.width);
    });
    return cells;
}

}  // namespace k2r
