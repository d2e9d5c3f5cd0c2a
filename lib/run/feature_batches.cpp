#include "run/feature_batches.h"

#include <utility>

namespace k2r {
namespace {

constexpr size_t most_geometry_bytes = size_t{16} << 20;

}  // namespace

void FeatureBatches::recycle(std::shared_ptr<Batch> batch) {
    batch->rows = {};
    const std::lock_guard lock(recycling_);
    spent_.push_back(std::move(batch));
}

std::unique_ptr<Batch> FeatureBatches::next() {
    // Some drivers start again if they are asked for more after their end.
    if (std::exchange(at_end_, false)) return nullptr;
    auto batch = std::make_unique<Batch>();
    std::vector<Feature> spent;
    if (const std::lock_guard lock(recycling_); !spent_.empty()) {
        spent = std::move(spent_.back()->features);
        batch->subjects = std::move(spent_.back()->subjects);
        spent_.pop_back();
    }
    size_ = std::min(2 * size_, most_features_);
    for (size_t bytes = 0; batch->features.size() < size_ && bytes < most_geometry_bytes;) {
        if (!spent.empty()) spent.pop_back();
        Feature feature;
        if (!source_.next(feature)) {
            at_end_ = !batch->features.empty();
            break;
        }
        bytes += feature.geometry_bytes();
        batch->features.push_back(std::move(feature));
    }
    if (batch->features.empty()) return nullptr;
    batch->progress = source_.progress();
    return batch;
}

}  // namespace k2r
