// An open K2R file, or one level of its overviews, as a GDAL dataset.
#pragma once

#include "format/file.h"
#include "raster/described.h"

namespace k2r {

class RasterBand;

// How many threads GDAL_NUM_THREADS allows, where 0 is every core.
int configured_threads();

class Dataset final : public DescribedDataset {
  public:
    static int identify(GDALOpenInfo* info);
    static GDALDataset* open(GDALOpenInfo* info);

    // A dataset that knows of no path and no sidecar.
    static std::unique_ptr<Dataset> of(File file, const ByteSource& source);

    Dataset(std::shared_ptr<const File> file, Dataset* parent, uint8_t level);
    ~Dataset() override;

    const File& file() const { return *file_; }
    uint8_t level() const { return level_; }
    bool is_remote() const { return parent_ != nullptr ? parent_->remote_ : remote_; }
    RasterBand& band(int number);
    // False if a sidecar has changed what GDAL derives masks from.
    bool keeps_derived_masks();

    int overview_count() const {
        return building_overviews_ ? 0 : static_cast<int>(overviews_.size());
    }
    Dataset& overview(int index);

    void* GetInternalHandle(const char* name) override;

  protected:
    CPLErr IRasterIO(GDALRWFlag mode, int x, int y, int width, int height, void* data,
                     int buffer_width, int buffer_height, GDALDataType type, int band_count,
                     compat::BandMap bands, GSpacing cell_step, GSpacing row_step,
                     GSpacing band_step, GDALRasterIOExtraArg* extra) override;
    CPLErr IBuildOverviews(const char* resampling, int count, const int* factors, int band_count,
                           const int* bands, GDALProgressFunc progress, void* data,
                           CSLConstList options) override;

  private:
    void describe_file();

    std::shared_ptr<const File> file_;
    uint64_t stamp_ = 0;
    std::string path_;  // empty for an overview
    Dataset* parent_;   // null at full resolution
    uint8_t level_;
    bool remote_ = false, building_overviews_ = false;
    std::vector<std::unique_ptr<Dataset>> overviews_;  // made when first asked for
};

}  // namespace k2r
