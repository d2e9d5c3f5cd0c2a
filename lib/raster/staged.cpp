#include "raster/staged.h"

#include <utility>

#include "io/guard.h"
#include "raster/band_source.h"

namespace k2r {
namespace {

void repeat_cell(const uint8_t* cell, size_t size, std::span<uint8_t> bytes) {
    std::memcpy(bytes.data(), cell, size);
    for (size_t filled = size; filled < bytes.size(); filled *= 2)
        std::memcpy(&bytes[filled], bytes.data(), std::min(filled, bytes.size() - filled));
}

Cell block_at(int column, int row) {
    return {static_cast<uint32_t>(column), static_cast<uint32_t>(row)};
}

}  // namespace

StagedDataset::StagedDataset(int width, int height, std::string near, int block_side)
    : near_(std::move(near)), block_side_(block_side) {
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
    StagedBand* band = make_band(type, is_signed_byte).release();
    SetBand(nBands + 1, band);
    return *band;
}

std::unique_ptr<StagedBand> StagedDataset::make_band(GDALDataType type, bool is_signed_byte) {
    return std::make_unique<StagedBand>(*this, type, is_signed_byte);
}

uint64_t StagedDataset::find_room(size_t bytes) {
    if (!file_) file_ = VsiFile::scratch(near_);
    const auto unused = free_.extract(bytes);
    return unused ? unused.mapped() : std::exchange(end_, end_ + bytes);
}

void StagedDataset::flush_blocks() {
    bool flushed = true;
    for (GDALRasterBand* band : GetBands()) flushed &= band->FlushCache(false) == CE_None;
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
        if (!mask_) mask_ = make_band(GDT_Byte, false);
    });
}

StagedBand::StagedBand(StagedDataset& dataset, GDALDataType type, bool is_signed_byte)
    : dataset_(dataset) {
    poDS = &dataset;
    eAccess = GA_Update;
    eDataType = type;
    nRasterXSize = dataset.GetRasterXSize();
    nRasterYSize = dataset.GetRasterYSize();
    nBlockXSize = std::min(dataset.block_side_, nRasterXSize);
    nBlockYSize = std::min(dataset.block_side_, nRasterYSize);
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
        if (palette != nullptr || about_.colour == GCI_PaletteIndex)
            about_.colour = palette != nullptr ? GCI_PaletteIndex : GCI_GrayIndex;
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
        if (!mask_) mask_ = dataset_.make_band(GDT_Byte, false);
    });
}

GDALRasterBand* StagedBand::GetMaskBand() {
    if (mask_) return mask_.get();
    if (dataset_.mask_ && nBand > 0 && !is_apart_) return dataset_.mask_.get();
    // GDAL keeps the mask that it derived first, though nodata or alpha may have been set since.
    const char* values = dataset_.GetMetadataItem("NODATA_VALUES");
    const auto basis =
        std::tuple(about_.nodata.index(), cell_format_of(part_type_, about_.nodata),
                   dataset_.GetRasterBand(dataset_.GetRasterCount())->GetColorInterpretation(),
                   std::string(values != nullptr ? values : ""));
    if (basis != std::exchange(mask_basis_, basis)) InvalidateMaskBand();
    return GDALPamRasterBand::GetMaskBand();
}

int StagedBand::GetMaskFlags() {
    const GDALRasterBand* mask = GetMaskBand();
    if (mask == mask_.get()) return 0;
    return mask == dataset_.mask_.get() ? GMF_PER_DATASET : GDALPamRasterBand::GetMaskFlags();
}

std::set<Cell> StagedBand::written_blocks() const {
    const std::lock_guard lock(dataset_.mutex_);
    std::set<Cell> written;
    for (const auto& [place, block] : blocks_) written.insert(written.end(), place);
    return written;
}

void StagedBand::forget_blocks(const std::function<void()>& change) {
    GDALRasterBand::FlushCache(false);
    const std::lock_guard lock(dataset_.mutex_);
    for (const auto& [place, block] : std::exchange(blocks_, {})) {
        if (block.offset) dataset_.free_.emplace(block_bytes(), *block.offset);
    }
    change();
}

void StagedBand::read_unwritten(Cell /*block*/, std::span<uint8_t> bytes) {
    std::array<uint8_t, 16> cell{};
    store(cell.data(), cell_format_of(part_type_, about_.nodata).nodata.value_or(0));
    repeat_cell(cell.data(), GDALGetDataTypeSizeBytes(eDataType), bytes);
}

CPLErr StagedBand::IReadBlock(int column, int row, void* data) {
    return guarded([&] {
        const std::span bytes(static_cast<uint8_t*>(data), block_bytes());
        const std::lock_guard lock(dataset_.mutex_);
        const auto found = blocks_.find(block_at(column, row));
        if (found == blocks_.end()) return read_unwritten(block_at(column, row), bytes);
        const auto& [offset, constant] = found->second;
        if (!constant) return dataset_.file_->read(offset.value(), bytes);
        repeat_cell(constant->data(), GDALGetDataTypeSizeBytes(eDataType), bytes);
    });
}

CPLErr StagedBand::IWriteBlock(int column, int row, void* data) {
    const std::lock_guard lock(dataset_.mutex_);
    // One lost block spoils the dataset, so the rest need neither be written nor reported.
    if (!dataset_.failure_.empty()) return CE_Failure;
    const CPLErr result = guarded([&] {
        const size_t size = GDALGetDataTypeSizeBytes(eDataType);
        const ByteSpan bytes(static_cast<uint8_t*>(data), block_bytes());
        const Cell place = block_at(column, row);
        if (!blocks_.contains(place) && is_as_unwritten(place, bytes)) return;
        Block& block = blocks_[place];
        if (std::memcmp(data, bytes.data() + size, bytes.size() - size) == 0) {
            std::memcpy(block.constant.emplace().data(), data, size);
            return;
        }
        if (!block.offset) block.offset = dataset_.find_room(bytes.size());
        block.constant.reset();
        dataset_.file_->write(*block.offset, bytes);
    });
    if (result != CE_None) dataset_.failure_ = CPLGetLastErrorMsg();
    return result;
}

}  // namespace k2r
