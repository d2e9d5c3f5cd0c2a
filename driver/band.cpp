#include "driver/band.h"

#include <utility>

#include "format/halved_plane.h"
#include "format/prefetch.h"
#include "io/guard.h"
#include "raster/band_label.h"
#include "raster/description_bytes.h"
#include "raster/overviews.h"

namespace k2r {
namespace {

BandCells cells_of(const Dataset& dataset, int number) {
    const StoredBand& stored = dataset.file().bands[number - 1];
    return {stored.plane({Role::Values, dataset.level()}),
            stored.plane({Role::Imaginary, dataset.level()})};
}

}  // namespace

RasterBand::RasterBand(Dataset& dataset, BandCells cells)
    : dataset_(dataset), cells_(std::move(cells)) {
    poDS = &dataset;
    eDataType = cells_.type;
    nRasterXSize = dataset.GetRasterXSize();
    nRasterYSize = dataset.GetRasterYSize();
    nBlockXSize = nBlockYSize = static_cast<int>(cells_.values->shape().side());
}

RasterBand::RasterBand(Dataset& dataset, int number)
    : RasterBand(dataset, cells_of(dataset, number)) {
    const StoredBand& stored = dataset.file().bands[number - 1];
    nBand = number;
    about_ = parse_band_description(stored.metadata);
    sDescription = about_.description;
    for (const auto& [domain, items] : std::exchange(about_.metadata, {})) {
        if (dataset.level() == 0) oMDMD.SetMetadata(list_of(items).List(), domain.c_str());
    }
    if (stored.time && oMDMD.GetMetadataItem(time_item) == nullptr)
        set_item(time_item, format_time(*stored.time).c_str());
    if (eDataType == GDT_Byte && cells_.values->type() == ValueType::Int8) {
        set_item("PIXELTYPE", "SIGNEDBYTE", "IMAGE_STRUCTURE");
    }
    const auto first_level =
        std::dynamic_pointer_cast<const HalvedPlane>(stored.plane({Role::Values, 1}));
    if (first_level && dataset.level() == 0)
        set_item(halving_item, name_of(first_level->halving()), "IMAGE_STRUCTURE");
    if (const auto mask = stored.plane({Role::Mask, dataset.level()})) {
        require(mask->type() == ValueType::UInt8, "a mask is not of bytes");
        mask_ = std::make_unique<RasterBand>(*this, mask);
    }
}

RasterBand::RasterBand(RasterBand& owner, std::shared_ptr<const Plane> mask)
    : RasterBand(owner.dataset_, {std::move(mask), nullptr}) {
    owner_ = &owner;
}

CPLErr RasterBand::IReadBlock(int column, int row, void* data) {
    return guarded([&] {
        const size_t bytes =
            size_t{1} * nBlockXSize * nBlockYSize * GDALGetDataTypeSizeBytes(eDataType);
        read_block(cells_, {static_cast<uint32_t>(column), static_cast<uint32_t>(row)}, nBlockXSize,
                   {static_cast<uint8_t*>(data), bytes});
    });
}

CPLErr RasterBand::IRasterIO(GDALRWFlag mode, int x, int y, int width, int height, void* data,
                             int buffer_width, int buffer_height, GDALDataType type,
                             GSpacing cell_step, GSpacing row_step, GDALRasterIOExtraArg* extra) {
    const Request request{window_of(x, y, width, height), type, cell_step, row_step, extra};
    if (mode == GF_Read && request.is_direct(buffer_width, buffer_height)) {
        const BandBuffer buffer{&cells_, static_cast<uint8_t*>(data)};
        return guarded([&] { read_bands({&buffer, 1}, request); });
    }
    if (mode == GF_Read && buffer_width < width && buffer_height < height &&
        GetOverviewCount() > 0) {
        int tried = FALSE;
        const CPLErr result =
            TryOverviewRasterIO(mode, x, y, width, height, data, buffer_width, buffer_height, type,
                                cell_step, row_step, extra, &tried);
        if (tried != FALSE) return result;
    }
    if (AdviseRead(x, y, width, height, width, height, type, nullptr) != CE_None) return CE_Failure;
    return GDALPamRasterBand::IRasterIO(mode, x, y, width, height, data, buffer_width,
                                        buffer_height, type, cell_step, row_step, extra);
}

CPLErr RasterBand::AdviseRead(int x, int y, int width, int height, int buffer_width,
                              int buffer_height, GDALDataType /*type*/,
                              compat::AdviceOptions /*options*/) {
    const Window window =
        intersection(window_of(x, y, width, height), cells_.values->layout().whole());
    // A smaller buffer will be filled from an overview.
    if (!dataset_.is_remote() || window.empty() || buffer_width < width || buffer_height < height)
        return CE_None;
    const Plane* planes[] = {cells_.values.get(), cells_.imaginary.get()};
    return guarded([&] { prefetch(planes, window); });
}

int RasterBand::GetOverviewCount() {
    if (dataset_.has_external_overviews())
        return owner_ != nullptr ? 0 : GDALPamRasterBand::GetOverviewCount();
    // Otherwise they would mix cells that are no longer valid into their averages.
    return (owner_ != nullptr ? owner_ : this)->has_stored_validity() ? dataset_.overview_count()
                                                                      : 0;
}

GDALRasterBand* RasterBand::GetOverview(int index) {
    if (index < 0 || index >= GetOverviewCount()) return nullptr;
    if (dataset_.has_external_overviews()) return GDALPamRasterBand::GetOverview(index);
    GDALRasterBand* overview = nullptr;
    guarded([&] {
        Dataset& level = dataset_.overview(index);
        overview = owner_ != nullptr ? level.band(owner_->nBand).mask_.get() : &level.band(nBand);
    });
    return overview;
}

RasterBand* RasterBand::stored_mask() {
    return about_.mask == MaskKind::Shared ? dataset_.band(1).mask_.get() : mask_.get();
}

GDALRasterBand* RasterBand::GetMaskBand() {
    RasterBand* mask = stored_mask();
    return mask != nullptr ? mask : GDALPamRasterBand::GetMaskBand();
}

int RasterBand::GetMaskFlags() {
    if (stored_mask() == nullptr) return GDALPamRasterBand::GetMaskFlags();
    return about_.mask == MaskKind::Shared ? GMF_PER_DATASET : 0;
}

}  // namespace k2r
