// The cells that gdal_k2query finds, as a raster: 1 in range, 0 out of it, 255 invalid.

#include "io/guard.h"
#include "raster/band_time.h"
#include "raster/described.h"
#include "run/window_query.h"

namespace k2r {
namespace {

constexpr uint8_t invalid = 255;
constexpr int block_side = 256;

class MaskBand final : public DescribedBand {
  public:
    MaskBand(const WindowQuery& query, size_t band) : query_(query), band_(band) {
        eDataType = GDT_Byte;
        nBlockXSize = nBlockYSize = block_side;
        about_.nodata = double{invalid};
        if (const auto time = query.bands[band].time)
            set_item(time_item, format_time(*time).c_str());
    }

  protected:
    CPLErr IReadBlock(int column, int row, void* data) override {
        return guarded([&] {
            auto* marks = static_cast<uint8_t*>(data);
            std::fill_n(marks, block_side * block_side, invalid);
            const uint32_t x = query_.window.x0 + column * block_side,
                           y = query_.window.y0 + row * block_side;
            const Window part = intersection(query_.window, {x, y, x + block_side, y + block_side});
            if (part.empty()) return;
            const Plane& plane = *query_.bands[band_].band.plane;
            mark_in_range(query_.cursor, plane, part, {}, 0, marks, block_side);
            mark_in_range(query_.cursor, plane, part, query_.keys[band_], 1, marks, block_side);
        });
    }

  private:
    const WindowQuery& query_;
    size_t band_;
};

class MaskDataset final : public DescribedDataset {
  public:
    explicit MaskDataset(const WindowQuery& query) {
        nPamFlags |= GPF_DISABLED;
        // No raster is without cells, so an empty answer is one invalid cell.
        nRasterXSize = static_cast<int>(std::max(query.window.width(), 1U));
        nRasterYSize = static_cast<int>(std::max(query.window.height(), 1U));
        const CellGrid& grid = query.georef.grid;
        const Point corner = query.georef.position({1.0 * query.window.x0, 1.0 * query.window.y0});
        if (query.raster.geotransform)
            about_.geotransform = {corner.x, grid.across.x, grid.down.x,
                                   corner.y, grid.across.y, grid.down.y};
        about_.crs = Crs::of(&query.raster.crs);
        for (size_t band = 0; band < query.bands.size(); ++band)
            SetBand(static_cast<int>(band) + 1, new MaskBand(query, band));
    }
};

}  // namespace

void write_mask(const WindowQuery& query, const std::string& path, GDALDriver& driver,
                const Strings& options, Reporter& reporter) {
    MaskDataset mask(query);
    const bool compress = options.empty() && EQUAL(driver.GetDescription(), "GTiff");
    const CPLStringList list = list_of(
        compress ? Strings{"COMPRESS=DEFLATE", "TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"}
                 : options);
    std::optional<Staging> staging;
    if (!is_standard_output(path)) staging.emplace(path);
    ProgressRelay relay{reporter, {}};
    CPLErrorReset();
    GDALDatasetUniquePtr copy(driver.CreateCopy((staging ? staging->path() : path).c_str(), &mask,
                                                FALSE, list.List(), ProgressRelay::call, &relay));
    relay.rethrow();
    if (!copy) throw_gdal_error(path + ": cannot write it");
    copy.reset();
    check_gdal(path + ": cannot write it");
    if (staging) staging->commit(raster_sidecars(path));
}

}  // namespace k2r
