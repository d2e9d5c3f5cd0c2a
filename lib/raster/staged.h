// A writable dataset whose blocks wait in a scratch file, for Create() and for new overviews.
#pragma once

#include <map>

#include "io/vsi_file.h"
#include "raster/described.h"
#include "tile/value_type.h"

namespace k2r {

class StagedBand;

class StagedDataset : public DescribedDataset {
  public:
    // The scratch file lies beside `near` if it can.
    StagedDataset(int width, int height, const std::string& near);
    ~StagedDataset() override;

    StagedBand& add_band(GDALDataType type, bool is_signed_byte);
    // Writes the blocks that GDAL still holds. Throws Error if any block was ever lost.
    void flush_blocks();

    CPLErr SetGeoTransform(compat::TransformIn transform) override;
    CPLErr SetSpatialRef(const OGRSpatialReference* crs) override;
    using GDALDataset::SetGCPs;
    CPLErr SetGCPs(int count, const GDAL_GCP* points, const OGRSpatialReference* crs) override;
    CPLErr CreateMaskBand(int flags) override;

  private:
    friend class StagedBand;

    std::unique_ptr<VsiFile> file_;
    std::mutex mutex_;  // GDAL's cache may evict a block from any thread
    uint64_t end_ = 0;
    std::string failure_;
    std::unique_ptr<StagedBand> mask_;
};

class StagedBand final : public DescribedBand {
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

  protected:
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

    std::array<uint8_t, 16> unwritten_cell();

    StagedDataset& dataset_;
    ValueType part_type_;
    std::map<std::pair<int, int>, Block> blocks_;
    std::pair<size_t, GDALColorInterp> mask_basis_;
    std::unique_ptr<StagedBand> mask_;
};

}  // namespace k2r
