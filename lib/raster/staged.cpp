#include "raster/staged.h"

#include <utility>

#include "io/guard.h"
#include "raster/band_source.h"

namespace k2r {
namespace {

constexpr int block_side = 256;

}  // namespace

StagedDataset::StagedDataset(int width, int height, const std::string& near)
    : file_(VsiFile::scratch(near)) {
    nRasterXSize = width;
    nRasterYSize = height;
    eAccess = GA_Update;
    nPamFlags |= GPF_DISABLED;
}

// The bands outlive this object's members, so they must have nothing left to write.
StagedDataset::~StagedDataset() {
    for (GDALRasterBand* band : GetBands()) {
        band->FlushCache(true);
        static_cast<StagedBand*>(band)->mask_.reset();
    }
    mask_.reset();
}

StagedBand& StagedDataset::add_band(GDALDataType type, bool is_signed_byte) {
    auto* band = new StagedBand(*this, type, is_signed_byte);
    SetBand(nBands + 1, band);
    return *band;
}

void StagedDataset::flush_blocks() {
    bool flushed = compat::flush(*this);
    for (GDALRasterBand* band : GetBands())
        flushed &= band->GetMaskBand()->FlushCache(false) == CE_None;
    if (!flushed || !failure_.empty()) throw Error("cannot stage the pixels: " + failure_);
}

CPLErr StagedDataset::SetGeoTransform(compat::TransformIn transform) {
    about_.geotransform = compat::transform_of(transform);
    return CE_None;
}

CPLErr StagedDataset::SetSpatialRef(const OGRSpatialReference* crs) {
    return guarded([&] {
        about_.crs = Crs::of(crs);
        crs_.reset();
    });
}

CPLErr StagedDataset::SetGCPs(int count, const GDAL_GCP* points, const OGRSpatialReference* crs) {
    return guarded([&] {
        about_.control_points = control_points_of(count, points);
        about_.control_crs = Crs::of(crs);
        control_crs_.reset();
    });
}

CPLErr StagedDataset::CreateMaskBand(int /*flags*/) {
    return guarded([&] {
        if (!mask_) mask_ = std::make_unique<StagedBand>(*this, GDT_Byte, false);
    });
}

StagedBand::StagedBand(StagedDataset& dataset, GDALDataType type, bool is_signed_byte)
    : dataset_(dataset) {
    poDS = &dataset;
    eAccess = GA_Update;
    eDataType = type;
    nRasterXSize = dataset.GetRasterXSize();
    nRasterYSize = dataset.GetRasterYSize();
    nBlockXSize = std::min(block_side, nRasterXSize);
    nBlockYSize = std::min(block_side, nRasterYSize);
    if (is_signed_byte && type == GDT_Byte) set_item("PIXELTYPE", "SIGNEDBYTE", "IMAGE_STRUCTURE");
    part_type_ = value_type_of(*this);
}

StagedBand::~StagedBand() {
    GDALRasterBand::FlushCache(true);
}

CPLErr StagedBand::SetNoDataValue(double nodata) {
    if (eDataType != GDT_Int64 && eDataType != GDT_UInt64) return set(about_.nodata, nodata);
    return guarded([&] {
        const auto bits = cell_format_of(part_type_, nodata).nodata;
        if (!bits || nodata != std::trunc(nodata))
            throw Error("the nodata value does not fit the band's type");
        about_.nodata =
            eDataType == GDT_Int64 ? NoData(static_cast<int64_t>(*bits)) : NoData(*bits);
    });
}

CPLErr StagedBand::SetColorTable(GDALColorTable* palette) {
    return guarded([&] {
        about_.palette.reset(palette != nullptr ? palette->Clone() : nullptr);
        if (palette != nullptr) about_.colour = GCI_PaletteIndex;
    });
}

CPLErr StagedBand::SetCategoryNames(compat::CategoryNames names) {
    return guarded([&] {
        about_.categories = strings_of(names);
        categories_.Clear();
    });
}

CPLErr StagedBand::SetDefaultRAT(const GDALRasterAttributeTable* table) {
    return guarded([&] { about_.attributes.reset(table != nullptr ? table->Clone() : nullptr); });
}

CPLErr StagedBand::CreateMaskBand(int flags) {
    if ((flags & GMF_PER_DATASET) != 0) return dataset_.CreateMaskBand(flags);
    return guarded([&] {
        if (!mask_) mask_ = std::make_unique<StagedBand>(dataset_, GDT_Byte, false);
    });
}

GDALRasterBand* StagedBand::GetMaskBand() {
    if (mask_) return mask_.get();
    if (dataset_.mask_ && nBand > 0) return dataset_.mask_.get();
    // GDAL keeps the mask that it derived first, though nodata or alpha may have been set since.
    if (const auto basis =
            std::pair(about_.nodata.index(),
                      dataset_.GetRasterBand(dataset_.GetRasterCount())->GetColorInterpretation());
        basis != std::exchange(mask_basis_, basis)) {
        InvalidateMaskBand();
    }
    return GDALPamRasterBand::GetMaskBand();
}

int StagedBand::GetMaskFlags() {
    const GDALRasterBand* mask = GetMaskBand();
    if (mask == mask_.get()) return 0;
    return mask == dataset_.mask_.get() ? GMF_PER_DATASET : GDALPamRasterBand::GetMaskFlags();
}

// Nodata if there is one, as in a sparse GeoTIFF.
std::array<uint8_t, 16> StagedBand::unwritten_cell() {
    std::array<uint8_t, 16> cell{};
    store(cell.data(), cell_format_of(part_type_, about_.nodata).nodata.value_or(0));
    return cell;
}

CPLErr StagedBand::IReadBlock(int column, int row, void* data) {
    return guarded([&] {
        const size_t size = GDALGetDataTypeSizeBytes(eDataType);
        const std::span bytes(static_cast<uint8_t*>(data), size * nBlockXSize * nBlockYSize);
        const std::lock_guard lock(dataset_.mutex_);
        const auto found = blocks_.find({column, row});
        const auto cell = found == blocks_.end() ? unwritten_cell() : found->second.constant;
        if (!cell) return dataset_.file_->read(*found->second.offset, bytes);
        std::memcpy(data, cell->data(), size);
        for (size_t filled = size; filled < bytes.size(); filled *= 2) {
            std::memcpy(&bytes[filled], data, std::min(filled, bytes.size() - filled));
        }
    });
}

CPLErr StagedBand::IWriteBlock(int column, int row, void* data) {
    const std::lock_guard lock(dataset_.mutex_);
    // One lost block spoils the dataset, so the rest need neither be written nor reported.
    if (!dataset_.failure_.empty()) return CE_Failure;
    const CPLErr result = guarded([&] {
        const size_t size = GDALGetDataTypeSizeBytes(eDataType);
        const ByteSpan bytes(static_cast<uint8_t*>(data), size * nBlockXSize * nBlockYSize);
        Block& block = blocks_[{column, row}];
        if (std::memcmp(data, bytes.data() + size, bytes.size() - size) == 0) {
            std::memcpy(block.constant.emplace().data(), data, size);
            return;
        }
        if (!block.offset)
            block.offset = std::exchange(dataset_.end_, dataset_.end_ + bytes.size());
        block.constant.reset();
        dataset_.file_->write(*block.offset, bytes);
    });
    if (result != CE_None) dataset_.failure_ = CPLGetLastErrorMsg();
    return result;
}

}  // namespace k2r
