// One level of a file that is open for update. Its bands show the file's cells, under the blocks
// that have been written since.
#pragma once

#include "driver/band_reader.h"
#include "format/editor.h"
#include "raster/overviews.h"

namespace k2r {

class EditedLevel;
class UpdatedDataset;

// What GDAL keeps in a band's metadata once it has computed them.
inline constexpr std::array statistics_items{"STATISTICS_MINIMUM",       "STATISTICS_MAXIMUM",
                                             "STATISTICS_MEAN",          "STATISTICS_STDDEV",
                                             "STATISTICS_VALID_PERCENT", "STATISTICS_APPROXIMATE"};

class EditedBand final : public StagedBand {
  public:
    EditedBand(EditedLevel& level, GDALDataType type, bool is_signed_byte);
    ~EditedBand() override;

    // Takes all but the mask, and the metadata of the file's structure.
    void describe_as(BandDescription about);
    // Drops the written blocks, since these planes hold them now.
    void rest_on(BandCells cells);
    // Null unless the band or its dataset stores a mask for it.
    EditedBand* stored_mask();
    CellFormat format();

    CPLErr CreateMaskBand(int flags) override;
    int GetOverviewCount() override;
    GDALRasterBand* GetOverview(int index) override;

    CPLErr GetStatistics(int approximate, int force, double* min, double* max, double* mean,
                         double* deviation) override;
    CPLErr ComputeStatistics(int approximate, double* min, double* max, double* mean,
                             double* deviation, GDALProgressFunc progress, void* data) override;
    CPLErr ComputeRasterMinMax(int approximate, double* range) override;
    CPLErr GetHistogram(double min, double max, int bucket_count, GUIntBig* buckets,
                        int include_outside, int approximate, GDALProgressFunc progress,
                        void* data) override;

  protected:
    CPLErr IRasterIO(GDALRWFlag mode, int x, int y, int width, int height, void* data,
                     int buffer_width, int buffer_height, GDALDataType type, GSpacing cell_step,
                     GSpacing row_step, GDALRasterIOExtraArg* extra) override;
    CPLErr IWriteBlock(int column, int row, void* data) override;
    void read_unwritten(Cell block, std::span<uint8_t> bytes) override;
    bool is_as_unwritten(Cell block, ByteSpan bytes) override;

  private:
    // Returns ask(band), where that is this one as a reader will see it.
    template <class Ask>
    CPLErr ask_reader(Ask&& ask);
    CPLErr check_writable() const;
    void transfer_many(GDALRWFlag mode, const Request& request, uint8_t* data);

    EditedLevel& level_;
    std::optional<BandCells> base_;
    std::atomic<bool> is_computed_ = false;
    int owner_ = 0;  // of a mask: the number of the first band that has it

    friend class EditedLevel;
};

class EditedLevel : public StagedDataset {
  public:
    EditedLevel(UpdatedDataset& whole, Size size, const std::string& path, int tile_side);

    Size size() const { return {nRasterXSize, nRasterYSize}; }
    UpdatedDataset& whole() const { return whole_; }
    // From 0.
    EditedBand& band(uint32_t index) {
        return *static_cast<EditedBand*>(GetRasterBand(static_cast<int>(index) + 1));
    }

    // Gives a band a mask of the kind that it stores, if any.
    void add_mask(uint32_t index, MaskKind kind);
    // Makes the band and its mask show the planes that the editor has now.
    void rest_on(uint32_t index, const StoredBand& stored);
    // Of an overview: takes from the full resolution all that decides which cells are valid.
    void follow(EditedLevel& full);
    bool has_writes();

    // 0 at full resolution; nothing once the level has been removed.
    std::optional<uint8_t> number = 0;
    bool is_blank = false;  // no tile of it has been encoded with regard to its mask

  protected:
    std::unique_ptr<StagedBand> make_band(GDALDataType type, bool is_signed_byte) override;

  private:
    UpdatedDataset& whole_;
};

}  // namespace k2r
