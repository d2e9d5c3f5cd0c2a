// A band of a K2R dataset, or a stored mask.
#pragma once

#include "driver/band_reader.h"
#include "driver/dataset.h"

namespace k2r {

class RasterBand final : public DescribedBand {
  public:
    RasterBand(Dataset& dataset, int number);
    // The mask that `owner` stores.
    RasterBand(RasterBand& owner, std::shared_ptr<const Plane> mask);

    const BandCells& cells() const { return cells_; }

    int GetOverviewCount() override;
    GDALRasterBand* GetOverview(int index) override;
    GDALRasterBand* GetMaskBand() override;
    int GetMaskFlags() override;
    bool IsMaskBand() const override { return owner_ != nullptr || about_.colour == GCI_AlphaBand; }
    CPLErr AdviseRead(int x, int y, int width, int height, int buffer_width, int buffer_height,
                      GDALDataType type, compat::AdviceOptions options) override;

    // These come from the tree, and are exact whether or not the caller would accept less.
    CPLErr GetStatistics(int approximate, int force, double* min, double* max, double* mean,
                         double* deviation) override;
    CPLErr ComputeStatistics(int approximate, double* min, double* max, double* mean,
                             double* deviation, GDALProgressFunc progress, void* data) override;
    CPLErr ComputeRasterMinMax(int approximate, double* range) override;
    CPLErr GetHistogram(double min, double max, int bucket_count, GUIntBig* buckets,
                        int include_outside, int approximate, GDALProgressFunc progress,
                        void* data) override;

  protected:
    CPLErr IReadBlock(int column, int row, void* data) override;
    CPLErr IRasterIO(GDALRWFlag mode, int x, int y, int width, int height, void* data,
                     int buffer_width, int buffer_height, GDALDataType type, GSpacing cell_step,
                     GSpacing row_step, GDALRasterIOExtraArg* extra) override;
    int IGetDataCoverageStatus(int x, int y, int width, int height, int stop_flags,
                               double* percent) override;

  private:
    RasterBand(Dataset& dataset, BandCells cells);

    RasterBand* stored_mask();
    // False if a sidecar has changed which cells are valid.
    bool has_stored_validity();
    bool tree_applies() { return !cells_.imaginary && has_stored_validity(); }
    std::shared_ptr<const Plane> valid_cells();

    Dataset& dataset_;
    BandCells cells_;
    RasterBand* owner_ = nullptr;
    std::unique_ptr<RasterBand> mask_;
};

}  // namespace k2r
