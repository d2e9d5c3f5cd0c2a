#include "run/feature_batches.h"

namespace k2r {
namespace {

constexpr size_t most_geometry_bytes = size_t{16} << 20;

}  // namespace

FeatureBatches::FeatureBatches(LayerInput& input, size_t most_features)
    : input_(input),
      most_features_(most_features),
      expected_(static_cast<double>(input.quick_count())) {}

bool FeatureBatches::can_fetch(const LayerIndex& index) const {
    return index.has_increasing_ids() && input_.layer().TestCapability(OLCRandomRead) != FALSE;
}

void FeatureBatches::pick(const LayerIndex& index, std::vector<uint32_t> positions) {
    // Beyond some share of the layer, one pass is faster than looking each feature up.
    by_id_ = can_fetch(index) &&
             (index_ != nullptr || positions.size() <= std::max(index.feature_count() / 4, 64U));
    index_ = &index;
    picked_ = std::move(positions);
    next_picked_ = 0;
    finished_ = false;
}

OGRFeatureUniquePtr FeatureBatches::read_one(uint64_t& position) {
    if (index_ != nullptr && next_picked_ == picked_.size()) return nullptr;
    const std::optional<uint64_t> wanted =
        index_ != nullptr ? std::optional(picked_[next_picked_++]) : std::nullopt;
    OGRFeatureUniquePtr feature;
    do {
        feature = by_id_ ? input_.fetch(index_->id_of(*wanted)) : input_.next();
        position = by_id_ ? *wanted : read_;
        read_ += feature != nullptr;
    } while (feature && position < wanted);
    return feature;
}

void FeatureBatches::recycle(std::shared_ptr<Batch> batch) {
    batch->rows = {};
    const std::lock_guard lock(recycling_);
    spent_.push_back(std::move(batch));
}

std::unique_ptr<Batch> FeatureBatches::next() {
    auto batch = std::make_unique<Batch>();
    std::vector<OGRFeatureUniquePtr> spent;
    if (const std::lock_guard lock(recycling_); !spent_.empty()) {
        spent = std::move(spent_.back()->features);
        batch->subjects = std::move(spent_.back()->subjects);
        spent_.pop_back();
    }
    size_ = std::min(2 * size_, most_features_);
    for (size_t bytes = 0;
         !finished_ && batch->features.size() < size_ && bytes < most_geometry_bytes;) {
        if (!spent.empty()) spent.pop_back();
        uint64_t position = 0;
        OGRFeatureUniquePtr feature = read_one(position);
        finished_ = !feature;
        if (finished_) break;
        if (const OGRGeometry* geometry = feature->GetGeometryRef()) bytes += geometry->WkbSize();
        batch->features.push_back(std::move(feature));
        batch->positions.push_back(position);
    }
    if (batch->features.empty()) return nullptr;
    if (index_ != nullptr) {
        batch->progress = static_cast<double>(next_picked_) / static_cast<double>(picked_.size());
    } else if (expected_ > 0) {
        batch->progress = static_cast<double>(read_) / expected_;
    }
    return batch;
}

}  // namespace k2r
