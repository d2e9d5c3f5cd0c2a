// The cells that gdal_k2query finds, as a raster: 1 in range, 0 out of it, 255 invalid.

#include "raster/band_label.h"
#include "raster/callback_dataset.h"
#include "run/cell_query.h"

namespace k2r {
namespace {

constexpr uint8_t invalid = 255;

// Whether a program that knows only the geotransform puts each cell's centre in the right cell.
bool is_nearly_even(const std::shared_ptr<const UnevenAxis>& axis) {
    for (uint32_t edge = 0; axis && edge <= axis->size(); ++edge) {
        if (std::abs(axis->to_even(edge) - edge) >= 0.5) return false;
    }
    return true;
}

CallbackRaster mask_of(const CellQuery& query) {
    const Window area = query.windows.empty() ? Window{} : query.windows[0];
    CallbackRaster mask;
    // No raster is without cells, so an empty answer is one invalid cell.
    mask.width = static_cast<int>(std::max(area.width(), 1U));
    mask.height = static_cast<int>(std::max(area.height(), 1U));
    const RasterInput& input = query.raster.input();
    if (auto& to = mask.about.geotransform = input.geotransform) {
        (*to)[0] += area.x0 * (*to)[1] + area.y0 * (*to)[2];
        (*to)[3] += area.x0 * (*to)[4] + area.y0 * (*to)[5];
    }
    if (!input.cell_edges.empty()) items_of(mask.about.metadata) = input.cell_edges;
    const OGRSpatialReference crs = query.raster.crs();
    mask.about.crs = Crs::of(&crs);
    for (const SelectedBand& band : query.bands) {
        BandDescription& about = mask.bands.emplace_back().about;
        about.nodata = double{invalid};
        if (band.label.time) band.label.write_time(items_of(about.metadata));
        if (!band.label.variable.empty()) about.description = band.label.name();
    }
    mask.read = [&query, area](size_t band, CallbackRaster::Part, const Window& window,
                               std::span<uint8_t> marks) {
        std::ranges::fill(marks, invalid);
        if (area.empty()) return;
        check_cancelled();
        const uint32_t x = area.x0, y = area.y0;
        const Window part{x + window.x0, y + window.y0, x + window.x1, y + window.y1};
        const Plane& plane = *query.bands[band].band.plane;
        mark_in_range(query.cursor, plane, part, {}, 0, marks.data(), window.width());
        mark_in_range(query.cursor, plane, part, query.keys[band], 1, marks.data(), window.width());
    };
    return mask;
}

}  // namespace

void write_mask(const CellQuery& query, const std::string& path, GDALDriver& driver,
                const Strings& options, Reporter& reporter) {
    const CellGrid& grid = query.georef.grid;
    if (grid.weight_of_even_cell != 0)
        throw Error(
            path +
            ": a mask needs rasters whose cells line up; use -as blocks, or warp them to one grid");
    if (!is_nearly_even(grid.columns) || !is_nearly_even(grid.rows))
        throw Error(path + ": a mask cannot hold cells so uneven in size; use -as blocks");
    const GDALDatasetUniquePtr mask = make_dataset(mask_of(query));
    const bool compress = options.empty() && EQUAL(driver.GetDescription(), "GTiff");
    const CPLStringList list = list_of(
        compress ? Strings{"COMPRESS=DEFLATE", "TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"}
                 : options);
    std::optional<Staging> staging;
    if (!is_standard_output(path)) staging.emplace(path);
    ProgressRelay relay{reporter, {}};
    CPLErrorReset();
    GDALDatasetUniquePtr copy(driver.CreateCopy((staging ? staging->path() : path).c_str(),
                                                mask.get(), FALSE, list.List(), ProgressRelay::call,
                                                &relay));
    relay.rethrow();
    if (!copy) throw_gdal_error(path + ": cannot write it");
    copy.reset();
    check_gdal(path + ": cannot write it");
    if (staging) staging->commit(raster_sidecars(path));
}

}  // namespace k2r
