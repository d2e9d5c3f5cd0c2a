// Reads a layer in bounded batches: all of it, or only the features that an index has picked.
#pragma once

#include "query/join.h"
#include "vector/layer_index.h"

namespace k2r {

struct Batch {
    std::vector<OGRFeatureUniquePtr> features;
    std::vector<uint64_t> positions;  // in the layer
    double progress = 0;              // when this batch is done

    // Filled in as the batch moves on. `subjects` may hold earlier ones until then.
    std::vector<Subject> subjects;
    std::vector<uint8_t> incomplete;  // points were left out
    std::optional<SubjectIndex> index;
    std::vector<JoinRow> rows;
};

class FeatureBatches {
  public:
    FeatureBatches(LayerInput& input, size_t most_features);

    // Limits reading to the features at `positions`, which are in increasing order. If
    // can_fetch(), this may be called again once those are read.
    void pick(const LayerIndex& index, std::vector<uint32_t> positions);

    // Whether reading features by id is fast.
    bool can_fetch(const LayerIndex& index) const;

    // Null at the end. The first batches are small, so that all threads soon have work.
    std::unique_ptr<Batch> next();

    // Takes back a finished batch, from any thread. next() keeps its small shapes' memory, and
    // frees a feature for each that it reads, so that the allocator hands the same memory straight
    // back.
    void recycle(std::shared_ptr<Batch> batch);

    uint64_t features_read() const { return read_; }

  private:
    OGRFeatureUniquePtr read_one(uint64_t& position);

    LayerInput& input_;
    size_t most_features_, size_ = 32;
    double expected_;
    uint64_t read_ = 0;
    bool finished_ = false, by_id_ = false;
    const LayerIndex* index_ = nullptr;
    std::vector<uint32_t> picked_;
    size_t next_picked_ = 0;
    std::mutex recycling_;
    std::vector<std::shared_ptr<Batch>> spent_;
};

}  // namespace k2r
