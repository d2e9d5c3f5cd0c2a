#include "driver/band_reader.h"

#include "format/read_window.h"
#include "io/guard.h"
#include "raster/band_source.h"

namespace k2r {
namespace {

constexpr uint64_t chunk_bytes = 8U << 20;

// One row of the band's own type, from the rows of its planes.
void assemble(const BandCells& band, const uint8_t* const (&parts)[2], size_t width, Bytes& row) {
    const size_t count = band.imaginary ? 2 : 1, from = size_of(band.values->type());
    const size_t to = GDALGetDataTypeSizeBytes(band.type) / count;
    row.resize(width * count * to);
    for (size_t i = 0; i < width * count; ++i) {
        const uint8_t* part = parts[i % count] + i / count * from;
        if (to == from) {
            std::memcpy(&row[i * to], part, to);
        } else {
            store(&row[i * to], static_cast<float>(double_from_half(load<uint16_t>(part))));
        }
    }
}

void read_converted(std::span<const BandBuffer> buffers, const Request& request,
                    const Window& chunk) {
    std::vector<Bytes> cells;
    std::vector<CellTarget> targets;
    for (const BandBuffer& buffer : buffers) {
        for (const Plane* plane : {buffer.band->values.get(), buffer.band->imaginary.get()}) {
            if (plane == nullptr) continue;
            const size_t stride = chunk.width() * size_of(plane->type());
            targets.push_back({plane, cells.emplace_back(stride * chunk.height()).data(),
                               static_cast<ptrdiff_t>(stride)});
        }
    }
    read_window(targets, chunk);
    Bytes row;
    for (auto target = targets.begin(); const auto& [band, data] : buffers) {
        const CellTarget &first = *target++, &second = band->imaginary ? *target++ : first;
        for (uint32_t y = 0; y < chunk.height(); ++y) {
            const uint8_t* const parts[] = {first.cells + y * first.stride,
                                            second.cells + y * second.stride};
            if (!band->is_plain()) assemble(*band, parts, chunk.width(), row);
            uint8_t* out = data + (chunk.y0 - request.window.y0 + y) * request.row_step +
                           (chunk.x0 - request.window.x0) * request.cell_step;
            GDALCopyWords64(band->is_plain() ? parts[0] : row.data(), band->type,
                            GDALGetDataTypeSizeBytes(band->type), out, request.type,
                            static_cast<int>(request.cell_step), chunk.width());
        }
    }
}

}  // namespace

BandCells::BandCells(std::shared_ptr<const Plane> value_plane,
                     std::shared_ptr<const Plane> imaginary_plane)
    : values(std::move(value_plane)), imaginary(std::move(imaginary_plane)) {
    const ValueType stored = values->type();
    type = gdal_type_of(stored, imaginary != nullptr);
    if (type == GDT_Unknown && stored == ValueType::Int8 && !imaginary) type = GDT_Byte;
    if (type == GDT_Unknown && stored == ValueType::Float16)
        type = imaginary ? GDT_CFloat32 : GDT_Float32;
    require(type != GDT_Unknown && (!imaginary || imaginary->type() == stored),
            "a band has an unknown type");
}

bool Request::is_direct(int buffer_width, int buffer_height) const {
    const bool shifted = extra != nullptr && extra->bFloatingPointWindowValidity != 0 &&
                         (extra->dfXOff != window.x0 || extra->dfYOff != window.y0 ||
                          extra->dfXSize != window.width() || extra->dfYSize != window.height());
    return !shifted && window == window_of(window.x0, window.y0, buffer_width, buffer_height) &&
           (window.height() >= patch_side || window.width() <= patch_side) &&
           std::abs(cell_step) <= INT_MAX;
}

void read_bands(std::span<const BandBuffer> buffers, const Request& request) {
    const Progress progress = request.progress();
    const Window& window = request.window;
    std::vector<CellTarget> targets;
    uint64_t cell_bytes = 0;
    for (const auto& [band, data] : buffers) {
        const int size = GDALGetDataTypeSizeBytes(band->type);
        cell_bytes += size;
        if (band->is_plain() && band->type == request.type && request.cell_step == size) {
            targets.push_back({band->values.get(), data, request.row_step});
        }
    }
    if (targets.size() == buffers.size()) {
        return read_window(targets, window, [&](double share) { progress.report(share); });
    }
    const Layout& layout = buffers[0].band->values->layout();
    const Window tiles = layout.nodes(0, window);
    const uint32_t step =
        std::max<uint64_t>((chunk_bytes >> 2 * layout.log_tile_side) / cell_bytes, 1);
    for (uint32_t y = tiles.y0; y < tiles.y1; ++y) {
        for (uint32_t x = tiles.x0; x < tiles.x1; x += step) {
            const Window last = layout.bounds({0, std::min(x + step, tiles.x1) - 1, y});
            read_converted(buffers, request,
                           intersection(window, hull(layout.bounds({0, x, y}), last)));
        }
        progress.report((y + 1.0 - tiles.y0) / tiles.height());
    }
}

void read_block(const BandCells& band, Cell tile, int width, std::span<uint8_t> bytes) {
    const Window window = band.values->layout().bounds({0, tile.x, tile.y});
    const GSpacing size = GDALGetDataTypeSizeBytes(band.type);
    if (window.cells() * size < bytes.size()) std::ranges::fill(bytes, 0);
    const BandBuffer buffer{&band, bytes.data()};
    read_bands({&buffer, 1}, {window, band.type, size, size * width});
}

}  // namespace k2r
