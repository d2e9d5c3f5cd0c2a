// A K2R file that is open for update. Writes wait in GDAL's cache and a scratch file. They are
// *encoded* into new blocks of the file when overviews or statistics need them, and *committed*,
// all at once, when the dataset is flushed or closed.
#pragma once

#include "driver/dataset.h"
#include "driver/edited_level.h"
#include "io/file_lock.h"
#include "io/guard.h"

namespace k2r {

class UpdatedDataset final : public EditedLevel {
  public:
    static GDALDataset* open(GDALOpenInfo* info);
    ~UpdatedDataset() override;

    K2R_OVERRIDE_CLOSE(finish)
    compat::FlushResult FlushCache(bool at_closing) override;
    CPLErr SetGeoTransform(compat::TransformIn transform) override;
    using EditedLevel::SetGCPs;
    CPLErr SetGCPs(int count, const GDAL_GCP* points, const OGRSpatialReference* crs) override;
    CPLErr CreateMaskBand(int flags) override;

    // For one band, counted from 0, or for all. As in a GeoTIFF, it masks every cell at first.
    void create_mask(std::optional<uint32_t> index);

    int overview_count() const { return is_encoding_ ? 0 : static_cast<int>(levels_.size()); }
    // 0 is this dataset.
    EditedLevel& level(size_t which);
    void bring_overviews_up_to_date();
    // The raster as it would be if it were committed now.
    Dataset& reader();

  protected:
    CPLErr IBuildOverviews(const char* resampling, int count, const int* factors, int band_count,
                           const int* bands, GDALProgressFunc progress, void* data,
                           CSLConstList options) override;

  private:
    // What the file has been told of a band.
    struct BandState {
        Bytes described;  // as description() gave it
        MaskKind mask = MaskKind::None;
        std::string resampling;
        // Its TIME item is there only to show the time in the catalogue.
        bool shows_own_time = false;
        bool has_classes = false;
    };
    // The parts of a band's planes at one level that differ from what the next was made from.
    struct Changed {
        std::vector<Window> values, mask;
    };
    struct Parts;

    UpdatedDataset(Parts& parts, Dataset& stored);

    void take_description(GDALDataset& from);
    DatasetDescription description();
    BandDescription description(uint32_t index);
    void take_in_sidecar();
    // Runs work(). If that throws, the changes since the last commit are given up.
    template <class Work>
    void changing(Work&& work) {
        if (!failure_.empty()) throw Error(failure_);
        if (is_encoding_) return work();
        is_encoding_ = true;
        try {
            work();
        } catch (...) {
            failure_ = path_ + ": the changes since it was last flushed are lost after an error";
            is_encoding_ = false;
            throw;
        }
        is_encoding_ = false;
    }
    void encode_descriptions();
    void commit();
    CPLErr finish(GDALProgressFunc progress, void* data) noexcept;

    // In updated_cells.cpp.
    std::string current_nodata_values();
    bool has_other_validity(uint32_t index);
    bool has_other_validity_or_format(uint32_t index);
    void encode_cells();
    std::vector<Changed> encode_level(EditedLevel& level);
    void refresh(uint8_t which, uint32_t index, Changed& above);

    // In updated_overviews.cpp.
    Size size_of_level(size_t which) const;
    bool is_computed(uint32_t index, uint8_t which) const;
    void keep_classes_in_overviews(uint32_t index);
    void set_levels(const std::vector<Size>& sizes, bool keeps_old);
    void build_levels(const std::vector<Size>& sizes, const std::string& method,
                      const Progress& progress);
    void rest_on_editor(uint32_t index);

    std::string path_;
    std::unique_ptr<FileLock> lock_;
    std::shared_ptr<VsiFile> file_;
    std::unique_ptr<Editor> editor_;  // null once closed
    Bytes described_;
    std::string nodata_values_;
    std::vector<BandState> states_;
    std::vector<std::unique_ptr<EditedLevel>> levels_;   // made when first needed
    std::vector<std::unique_ptr<EditedLevel>> removed_;  // a caller may still hold their bands
    std::unique_ptr<Dataset> reader_;
    uint64_t reader_revision_ = 0;
    bool is_encoding_ = false;
    std::string failure_;
};

}  // namespace k2r
