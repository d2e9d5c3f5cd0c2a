// A writable dataset whose blocks wait in a scratch file, for Create(), updates and new overviews.
#pragma once

#include <functional>
#include <map>
#include <set>

#include "base/window.h"
#include "io/vsi_file.h"
#include "raster/described.h"
#include "tile/cell_format.h"

namespace k2r {

class StagedBand;

class StagedDataset : public DescribedDataset {
  public:
    // The scratch file lies beside `near` if it can.
    StagedDataset(int width, int height, std::string near, int block_side = 256);
    ~StagedDataset() override;

    StagedBand& add_band(GDALDataType type, bool is_signed_byte);
    // Writes the blocks that GDAL still holds. Throws Error if any block was ever lost.
    void flush_blocks();

    CPLErr SetGeoTransform(compat::TransformIn transform) override;
    CPLErr SetSpatialRef(const OGRSpatialReference* crs) override;
    using GDALDataset::SetGCPs;
    CPLErr SetGCPs(int count, const GDAL_GCP* points, const OGRSpatialReference* crs) override;
    CPLErr CreateMaskBand(int flags) override;

  protected:
    virtual std::unique_ptr<StagedBand> make_band(GDALDataType type, bool is_signed_byte);

  private:
    friend class StagedBand;

    uint64_t find_room(size_t bytes);

    std::string near_;
    int block_side_;
    std::unique_ptr<VsiFile> file_;  // made when first needed
    std::mutex mutex_;               // GDAL's cache may evict a block from any thread
    uint64_t end_ = 0;
    std::multimap<size_t, uint64_t> free_;  // offsets before the end, by their size
    std::string failure_;
    std::unique_ptr<StagedBand> mask_;
};

class StagedBand : public DescribedBand {
  public:
    StagedBand(StagedDataset& dataset, GDALDataType type, bool is_signed_byte);
    ~StagedBand() override;

    CPLErr SetNoDataValue(double nodata) override;
    CPLErr SetNoDataValueAsInt64(int64_t nodata) override { return set(about_.nodata, nodata); }
    CPLErr SetNoDataValueAsUInt64(uint64_t nodata) override { return set(about_.nodata, nodata); }
    CPLErr DeleteNoDataValue() override { return set(about_.nodata, NoData()); }
    CPLErr SetScale(double scale) override { return set(about_.scale, scale); }
    CPLErr SetOffset(double offset) override { return set(about_.offset, offset); }
    CPLErr SetUnitType(const char* unit) override {
        return set(about_.unit, unit != nullptr ? unit : "");
    }
    CPLErr SetColorInterpretation(GDALColorInterp colour) override {
        return set(about_.colour, colour);
    }
    CPLErr SetColorTable(GDALColorTable* palette) override;
    CPLErr SetCategoryNames(compat::CategoryNames names) override;
    CPLErr SetDefaultRAT(const GDALRasterAttributeTable* table) override;
    CPLErr CreateMaskBand(int flags) override;
    GDALRasterBand* GetMaskBand() override;
    int GetMaskFlags() override;
    bool IsMaskBand() const override { return nBand == 0 || about_.colour == GCI_AlphaBand; }

    // Keeps the dataset's mask from applying to this band.
    void set_apart(bool is_apart) { is_apart_ = is_apart; }
    // The columns and rows of the blocks that have been written, as far as GDAL has flushed them.
    std::set<Cell> written_blocks() const;

  protected:
    // What a block holds until it is written. By default nodata or 0, as in a sparse GeoTIFF.
    virtual void read_unwritten(Cell block, std::span<uint8_t> bytes);
    virtual bool is_as_unwritten(Cell /*block*/, ByteSpan /*bytes*/) { return false; }
    // Calls change() while no block is being read or written. All are unwritten afterwards.
    void forget_blocks(const std::function<void()>& change);

    CPLErr IReadBlock(int column, int row, void* data) override;
    CPLErr IWriteBlock(int column, int row, void* data) override;

  private:
    friend class StagedDataset;

    // A block whose cells are all the same takes no room in the file.
    struct Block {
        std::optional<uint64_t> offset;
        std::optional<std::array<uint8_t, 16>> constant;
    };

    template <class Field, class Value>
    CPLErr set(Field& field, Value value) {
        field = std::move(value);
        return CE_None;
    }

    size_t block_bytes() const {
        return size_t{1} * GDALGetDataTypeSizeBytes(eDataType) * nBlockXSize * nBlockYSize;
    }

    StagedDataset& dataset_;
    ValueType part_type_;
    std::map<Cell, Block> blocks_;
    bool is_apart_ = false;
    std::tuple<size_t, CellFormat, GDALColorInterp, std::string> mask_basis_;
    std::unique_ptr<StagedBand> mask_;
};

}  // namespace k2r
