// Geometries that the caller holds in memory.
#pragma once

#include "run/feature_source.h"

namespace k2r {

struct WkbFeatures {
    std::string name;
    std::vector<ByteSpan> geometries;  // an empty one stands for none
    FeatureCrs crs;
    Strings labels;             // for each geometry, or none
    std::optional<Box> window;  // leaves out the geometries that do not meet it
};

class WkbSource final : public FeatureSource {
  public:
    // The bytes must outlive the join. A feature's id is its position.
    explicit WkbSource(WkbFeatures features);

    std::string name() const override { return features_.name; }
    FeatureCrs crs() const override { return features_.crs; }
    bool next(Feature& feature) override;
    uint64_t features_read() const override { return read_; }
    double progress() const override;
    std::string label(const Feature& feature) const override;

  private:
    WkbFeatures features_;
    OGRPolygon window_;
    uint64_t next_ = 0, read_ = 0;
};

}  // namespace k2r
