#include "raster/callback_dataset.h"

#include <cstring>

#include "io/guard.h"
#include "raster/band_source.h"

namespace k2r {
namespace {

constexpr int callback_block_side = 256;

class CallbackBand final : public DescribedBand {
  public:
    CallbackBand(const CallbackRaster& raster, size_t band, CallbackRaster::Part part)
        : raster_(raster), band_(band), part_(part) {
        nRasterXSize = raster.width;
        nRasterYSize = raster.height;
        nBlockXSize = std::min(callback_block_side, raster.width);
        nBlockYSize = std::min(callback_block_side, raster.height);
        eDataType = GDT_Byte;
        if (part == CallbackRaster::Part::Mask) return;
        const auto& [type, about] = raster.bands[band];
        about_ = about;
        sDescription = about.description;
        for (const auto& [domain, items] : about.metadata)
            oMDMD.SetMetadata(list_of(items).List(), domain.c_str());
        if (const GDALDataType known = gdal_type_of(type, false); known != GDT_Unknown) {
            eDataType = known;
        } else if (type == ValueType::Int8) {
            set_item("PIXELTYPE", "SIGNEDBYTE", "IMAGE_STRUCTURE");
        } else {
            throw Error("this GDAL has no type for the raster's cells");
        }
        if (about.mask == MaskKind::Own)
            mask_ = std::make_unique<CallbackBand>(raster, band, CallbackRaster::Part::Mask);
    }

    GDALRasterBand* GetMaskBand() override {
        return mask_ ? mask_.get() : DescribedBand::GetMaskBand();
    }
    int GetMaskFlags() override { return mask_ ? 0 : DescribedBand::GetMaskFlags(); }

  protected:
    CPLErr IReadBlock(int column, int row, void* data) override {
        return guarded([&] {
            const uint32_t x = column * nBlockXSize, y = row * nBlockYSize;
            const Window window{x, y, std::min<uint32_t>(x + nBlockXSize, nRasterXSize),
                                std::min<uint32_t>(y + nBlockYSize, nRasterYSize)};
            const size_t size = GDALGetDataTypeSizeBytes(eDataType), line = window.width() * size;
            auto* cells = static_cast<uint8_t*>(data);
            raster_.read(band_, part_, window, {cells, window.cells() * size});
            // The rows of a block at the right edge move apart, the last one first.
            for (size_t i = window.height(); i-- > 1;)
                std::memmove(cells + i * nBlockXSize * size, cells + i * line, line);
        });
    }

    // A plain window goes past GDAL's block cache, unless it is a thin strip of several blocks.
    CPLErr IRasterIO(GDALRWFlag mode, int x, int y, int width, int height, void* data,
                     int buffer_width, int buffer_height, GDALDataType type, GSpacing cell_step,
                     GSpacing row_step, GDALRasterIOExtraArg* extra) override {
        const GSpacing size = GDALGetDataTypeSizeBytes(eDataType);
        const bool is_strip = width > nBlockXSize && height < nBlockYSize / 4;
        if (mode != GF_Read || is_strip || width != buffer_width || height != buffer_height ||
            type != eDataType || cell_step != size || row_step != size * width ||
            extra->bFloatingPointWindowValidity != FALSE) {
            return DescribedBand::IRasterIO(mode, x, y, width, height, data, buffer_width,
                                            buffer_height, type, cell_step, row_step, extra);
        }
        return guarded([&] {
            const Window window = window_of(x, y, width, height);
            raster_.read(band_, part_, window,
                         {static_cast<uint8_t*>(data), window.cells() * size});
        });
    }

  private:
    const CallbackRaster& raster_;
    size_t band_;
    CallbackRaster::Part part_;
    std::unique_ptr<CallbackBand> mask_;
};

class CallbackDataset final : public DescribedDataset {
  public:
    explicit CallbackDataset(CallbackRaster raster) : raster_(std::move(raster)) {
        nPamFlags |= GPF_DISABLED;
        nRasterXSize = raster_.width;
        nRasterYSize = raster_.height;
        about_ = raster_.about;
        for (const auto& [domain, items] : about_.metadata)
            oMDMD.SetMetadata(list_of(items).List(), domain.c_str());
        for (size_t band = 0; band < raster_.bands.size(); ++band)
            SetBand(static_cast<int>(band) + 1,
                    new CallbackBand(raster_, band, CallbackRaster::Part::Cells));
    }

    char** GetFileList() override { return list_of(raster_.files).StealList(); }

  private:
    CallbackRaster raster_;
};

}  // namespace

GDALDatasetUniquePtr make_dataset(CallbackRaster raster) {
    return GDALDatasetUniquePtr(new CallbackDataset(std::move(raster)));
}

}  // namespace k2r
