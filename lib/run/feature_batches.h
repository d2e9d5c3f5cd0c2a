// Cuts a source into bounded batches, which move through the stages of a join.
#pragma once

#include "geo/cell_projector.h"
#include "query/join.h"
#include "run/feature_source.h"

namespace k2r {

struct Batch {
    std::vector<Feature> features;
    double progress = 0;  // when this batch is done

    // Filled in as the batch moves on. `subjects` may hold earlier ones until then.
    std::vector<Subject> subjects;
    std::vector<Loss> losses;
    std::optional<SubjectIndex> index;
    std::vector<JoinRow> rows;
};

class FeatureBatches {
  public:
    FeatureBatches(FeatureSource& source, size_t most_features)
        : source_(source), most_features_(most_features) {}

    // Null at the end, after which the source may be given more. The first batches are small, so
    // that all threads soon have work.
    std::unique_ptr<Batch> next();

    // Takes back a finished batch, from any thread. next() keeps its small shapes' memory, and
    // frees a feature for each that it reads, so that the allocator hands the same memory straight
    // back.
    void recycle(std::shared_ptr<Batch> batch);

  private:
    FeatureSource& source_;
    size_t most_features_, size_ = 32;
    bool at_end_ = false;
    std::mutex recycling_;
    std::vector<std::shared_ptr<Batch>> spent_;
};

}  // namespace k2r
