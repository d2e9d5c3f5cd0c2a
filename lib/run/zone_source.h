// The zones of a raster as the features of a layer, with the field `zone` and without geometry.
#pragma once

#include "run/join_run.h"
#include "run/layer_source.h"

namespace k2r {

// Whether a path names a raster, and not a layer.
bool is_raster_of_zones(const std::string& path, const LayerOptions& options);

class ZoneLayer {
  public:
    // Takes the zones from the first band, and moves `rasters`, which are with_values(), to the
    // grid that the two have in common. Throws Error.
    ZoneLayer(const JoinRequest& request, JoinRasters& rasters, const std::string& path,
              const LayerOptions& options, Reporter& reporter);

    LayerInput& input() { return *input_; }
    // This must outlive it.
    std::unique_ptr<LayerSource> source();

  private:
    std::string path_;
    std::vector<Coverage> zones_;  // by FID
    GDALDatasetUniquePtr dataset_;
    std::optional<LayerInput> input_;
};

}  // namespace k2r
