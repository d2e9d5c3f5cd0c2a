// The overviews of a raster that is being converted: the source's own, or new ones made as the COG
// driver makes them, each level from the one before.
#pragma once

#include "io/guard.h"
#include "raster/creation_options.h"
#include "raster/staged.h"

namespace k2r {

struct Size {
    int width, height;

    bool operator==(const Size&) const = default;
};

class Overviews {
  public:
    // The sizes of the levels that the options ask for.
    static std::vector<Size> plan(GDALDataset& source, const CreationOptions& options);

    // `source` must outlive this. Staged pixels lie beside `near`.
    Overviews(GDALDataset& source, std::span<const Size> sizes, const CreationOptions& options,
              const std::string& near, const Progress& progress);

    size_t count() const { return count_; }
    // Level 0 is the source. Bands count from 1.
    GDALRasterBand& band(size_t level, int number) const;

  private:
    GDALDataset& source_;
    size_t count_;
    std::vector<std::unique_ptr<StagedDataset>> levels_;  // empty if the source's own are used
};

}  // namespace k2r
