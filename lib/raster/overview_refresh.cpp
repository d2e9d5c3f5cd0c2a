#include "raster/overview_refresh.h"

#include <map>

#include "format/halved_plane.h"
#include "io/errors.h"
#include "raster/band_source.h"

namespace k2r {
namespace {

constexpr uint32_t longest_run = 64;  // in patches

// `cells` has the size of `shape`, and the band's type.
void transfer(GDALRWFlag mode, GDALRasterBand& band, const Window& window, Bytes& cells,
              const Window& shape, GDALRasterIOExtraArg* extra = nullptr) {
    const auto to_int = [](uint32_t number) { return static_cast<int>(number); };
    if (band.RasterIO(mode, to_int(window.x0), to_int(window.y0), to_int(window.width()),
                      to_int(window.height()), cells.data(), to_int(shape.width()),
                      to_int(shape.height()), band.GetRasterDataType(), 0, 0, extra) != CE_None)
        throw_gdal_error("cannot compute the overviews");
}

}  // namespace

std::vector<Window> parts_below(std::span<const Window> changed, Size finer, Size level,
                                const std::string& method) {
    const double reach = parse_resampling(method).reach;
    const auto span = [&](uint32_t first, uint32_t end, int from, int to) {
        const double scale = 1.0 * to / from;
        return std::pair(
            static_cast<uint32_t>(std::max(first * scale - reach, 0.0)) / patch_side,
            (static_cast<uint32_t>(std::min<double>(std::ceil(end * scale + reach), to)) - 1) /
                    patch_side +
                1);
    };
    // The runs in each row of patches.
    std::map<uint32_t, std::vector<std::pair<uint32_t, uint32_t>>> rows;
    for (const Window& window : changed) {
        const auto [top, bottom] = span(window.y0, window.y1, finer.height, level.height);
        for (uint32_t row = top; row < bottom; ++row)
            rows[row].push_back(span(window.x0, window.x1, finer.width, level.width));
    }
    std::vector<Window> parts;
    const Window whole = window_of(0, 0, level.width, level.height);
    for (auto& [row, runs] : rows) {
        std::ranges::sort(runs);
        for (auto run = runs.begin(); run != runs.end();) {
            auto [first, end] = *run;
            for (; run != runs.end() && run->first <= end; ++run) end = std::max(end, run->second);
            for (; first < end; first += longest_run) {
                parts.push_back(intersection(
                    whole,
                    {first * patch_side, row * patch_side,
                     std::min(first + longest_run, end) * patch_side, (row + 1) * patch_side}));
            }
        }
    }
    return parts;
}

void refresh_by_halving(const StoredBand& band, PlaneId id, Halving halving,
                        std::span<const Window> parts, GDALRasterBand& to, int threads) {
    std::vector<PlaneSource> sources{halved_from_stored(band, id, halving, threads)};
    if (is_complex(to))
        sources.push_back(
            halved_from_stored(band, {Role::Imaginary, id.overview}, halving, threads));
    const size_t size = size_of(sources[0].format.type);
    Bytes part, cells;
    for (const Window& window : parts) {
        part.resize(window.cells() * size);
        cells.resize(part.size() * sources.size());
        for (size_t i = 0; i < sources.size(); ++i) {
            sources[i].read(window, part, {});
            for (size_t cell = 0; cell < window.cells(); ++cell)
                std::memcpy(&cells[(cell * sources.size() + i) * size], &part[cell * size], size);
        }
        transfer(GF_Write, to, window, cells, window);
    }
}

void refresh_by_resampling(GDALRasterBand& from, const std::string& method,
                           std::span<const Window> parts, GDALRasterBand& to) {
    const double across = 1.0 * from.GetXSize() / to.GetXSize(),
                 down = 1.0 * from.GetYSize() / to.GetYSize();
    const size_t size = GDALGetDataTypeSizeBytes(to.GetRasterDataType());
    const Window whole = window_of(0, 0, from.GetXSize(), from.GetYSize());
    Bytes cells, row;
    for (const Window& part : parts) {
        cells.resize(part.cells() * size);
        const auto at = [](double place) { return static_cast<uint32_t>(place); };
        const Window above =
            intersection(whole, {at(part.x0 * across), at(part.y0 * down),
                                 at(std::ceil(part.x1 * across)), at(std::ceil(part.y1 * down))});
        if (method == "NEAREST") {
            // An overview's nearest cell is not the one that a read would take.
            row.resize(above.width() * size);
            uint8_t* out = cells.data();
            for (uint32_t below = part.y0; below < part.y1; ++below) {
                const uint32_t y = std::min(at(0.5 + below * down), above.y1 - 1);
                const Window line{above.x0, y, above.x1, y + 1};
                transfer(GF_Read, from, line, row, line);
                for (uint32_t x = part.x0; x < part.x1; ++x, out += size)
                    std::memcpy(
                        out, &row[(std::min(at(0.5 + x * across), above.x1 - 1) - above.x0) * size],
                        size);
            }
        } else {
            GDALRasterIOExtraArg extra;
            INIT_RASTERIO_EXTRA_ARG(extra);
            extra.eResampleAlg = parse_resampling(method).algorithm;
            extra.bFloatingPointWindowValidity = TRUE;
            extra.dfXOff = part.x0 * across;
            extra.dfYOff = part.y0 * down;
            extra.dfXSize = part.width() * across;
            extra.dfYSize = part.height() * down;
            transfer(GF_Read, from, above, cells, part, &extra);
        }
        transfer(GF_Write, to, part, cells, part);
    }
}

}  // namespace k2r
