// The features of an OGR layer: all of them, or those that its sidecar has picked.
#pragma once

#include "run/feature_source.h"

namespace k2r {

class LayerSource : public FeatureSource, public SourceIndex {
  public:
    explicit LayerSource(LayerInput& input);

    std::string name() const override { return input_.path(); }
    Strings files() const override { return input_.files(); }
    FeatureCrs crs() const override { return {input_.crs(), {}, false}; }
    bool next(Feature& feature) override;
    uint64_t features_read() const override { return read_; }
    double progress() const override;
    std::string label(const Feature& feature) const override;
    SourceIndex* open_index(Reporter& reporter) override;

  private:
    enum class Reading { Everything, PickedInOnePass, PickedById };

    const LayerIndex& index() const override { return *index_; }
    bool can_fetch() override;
    void pick(std::vector<uint32_t> positions) override;
    void fetch(std::vector<uint32_t> positions) override;

    LayerInput& input_;
    double expected_;
    int label_field_;
    Reading reading_ = Reading::Everything;
    uint64_t read_ = 0;
    std::optional<LayerIndex> index_;
    std::vector<uint32_t> picked_;
    size_t next_picked_ = 0;
};

}  // namespace k2r
