// Cuts a source into bounded batches, which move through the stages of a join.
#pragma once

#include "geo/cell_projector.h"
#include "query/join.h"
#include "run/feature_source.h"

namespace k2r {

struct Batch {
    std::vector<Feature> features;
    double progress_before = 0, progress = 0;  // of the source, around this batch

    // Filled in as the batch moves on. `subjects` may hold earlier ones until then.
    std::vector<Subject> subjects;
    std::vector<Loss> losses;
    std::optional<SubjectIndex> index;
    std::vector<JoinRow> rows;
    ValueColumns columns;  // in place of rows
};

struct BatchSize {
    // Small batches flow through the stages side by side, and the first are smaller still, so that
    // all threads soon have work. A pass is as large as memory allows, so that it shares the
    // reading of tiles among as many features as it can; there is one at a time.
    bool is_pass;
    size_t bytes;
    size_t row_bytes;  // of one feature's results
};

// Throws Error if K2R_JOIN_MEMORY is not a number.
BatchSize batch_size(const JoinQuery& query, size_t rows_each, bool is_ranking);

class FeatureBatches {
  public:
    // `report` is shown a pass now and then as it grows.
    FeatureBatches(FeatureSource& source, BatchSize size, std::function<void(const Batch&)> report)
        : source_(source), most_(size), report_(std::move(report)) {}

    // Null at the end, after which the source may be given more.
    std::unique_ptr<Batch> next();

    // Takes back a finished batch, from any thread. next() keeps its small shapes' memory, and
    // frees a feature for each that it reads, so that the allocator hands the same memory straight
    // back.
    void recycle(std::shared_ptr<Batch> batch);

  private:
    FeatureSource& source_;
    BatchSize most_;
    std::function<void(const Batch&)> report_;
    size_t size_ = 32;
    bool at_end_ = false;
    std::mutex recycling_;
    std::vector<std::shared_ptr<Batch>> spent_;
};

}  // namespace k2r
