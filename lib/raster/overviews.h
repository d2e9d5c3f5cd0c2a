// The overviews of a raster that is being converted: the source's own, or new ones, each level from
// the one before. Those that halve by the nearest cell or the average are left to the file's
// writer, and GDAL makes the others.
#pragma once

#include "format/writer.h"
#include "io/guard.h"
#include "raster/creation_options.h"
#include "raster/staged.h"

namespace k2r {

struct Size {
    int width, height;

    bool operator==(const Size&) const = default;
};

inline Size halved(Size size) {
    return {static_cast<int>(halved_side(size.width)), static_cast<int>(halved_side(size.height))};
}

// As GDAL sizes an overview.
inline Size reduced(Size size, int factor) {
    return {(size.width - 1) / factor + 1, (size.height - 1) / factor + 1};
}

// Nothing if only GDAL can resample the band that way.
std::optional<Halving> halving_for(GDALRasterBand& band, const std::string& method);

// In the IMAGE_STRUCTURE of a K2R band whose finer overviews are computed: NEAREST or AVERAGE.
constexpr const char* halving_item = "OVERVIEW_RESAMPLING";

inline const char* name_of(Halving halving) {
    return halving == Halving::Nearest ? "NEAREST" : "AVERAGE";
}

// Cubic and Lanczos give no value where too many of the cells around are masked, so the mask has to
// go the same way. Under the other methods it takes the nearest cell.
inline std::string method_for_mask(const std::string& method) {
    return method == "CUBIC" || method == "LANCZOS" ? method : "NEAREST";
}

// Makes a whole level from a finer one, through GDAL.
void resample(GDALRasterBand& from, GDALRasterBand& to, const std::string& method,
              Progress progress);

// NEAREST or AVERAGE, for a band of which none was asked. `cells` are its own.
std::string default_resampling(GDALRasterBand& band, const Plane& cells);

// Which levels a conversion has, and where their cells come from.
struct OverviewPlan {
    enum class Origin { Copied, Halved, Resampled };

    std::vector<Size> sizes;
    Origin origin = Origin::Copied;
    bool takes_nearest = false;  // in every band that is halved
};

// The levels are those of `sizes` if it is given, and else those that the options ask for.
OverviewPlan plan_overviews(GDALDataset& source, const CreationOptions& options,
                            std::optional<std::vector<Size>> sizes = std::nullopt);

class Overviews {
  public:
    // `source` and `options` must outlive this. Staged pixels lie beside `near`.
    Overviews(GDALDataset& source, OverviewPlan plan, const CreationOptions& options,
              const std::string& near, const Progress& progress);

    // The levels that are bands.
    size_t count() const { return is_halved() ? 0 : plan_.sizes.size(); }
    // The others, for a band that is stored with that kind of mask.
    Pyramid pyramid(GDALRasterBand& band, MaskKind mask) const;
    // Level 0 is the source. Bands count from 1.
    GDALRasterBand& band(size_t level, int number) const;

  private:
    bool is_halved() const { return plan_.origin == OverviewPlan::Origin::Halved; }

    GDALDataset& source_;
    OverviewPlan plan_;
    const CreationOptions& options_;
    std::vector<std::unique_ptr<StagedDataset>> levels_;  // empty if the source's own are used
};

}  // namespace k2r
