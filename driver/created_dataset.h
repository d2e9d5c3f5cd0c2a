// What Create() returns: a staged dataset that is encoded when it is closed.
#pragma once

#include "raster/conversion.h"

namespace k2r {

class CreatedDataset final : public StagedDataset {
  public:
    CreatedDataset(const std::string& path, Size size, int band_count, GDALDataType type,
                   CreationOptions options);
    ~CreatedDataset() override { finish(nullptr, nullptr); }

    K2R_OVERRIDE_CLOSE(finish)

  protected:
    // Notes the levels, which are computed on closing.
    CPLErr IBuildOverviews(const char* resampling, int count, const int* factors, int band_count,
                           const int* bands, GDALProgressFunc progress, void* data,
                           CSLConstList options) override;

  private:
    CPLErr finish(GDALProgressFunc progress, void* data) noexcept;

    CreationOptions options_;
    std::unique_ptr<Output> output_;  // null once finished
};

}  // namespace k2r
