// Moves batches of features through a join: read in order, joined on all threads, written in order.
#pragma once

#include "run/join_notes.h"
#include "run/join_steps.h"
#include "run/row_writer.h"

namespace k2r {

class Pipeline {
  public:
    Pipeline(const JoinRequest& request, OpenRaster& raster, Join& join, const AddedJoins& added,
             ProjectorPool& projectors, FeatureSource& source, RowWriter& writer,
             Reporter& reporter);

    // Call it within the task arena that it may use.
    void run();

    const JoinNotes& notes() const { return notes_; }
    // For -explain.
    std::vector<std::pair<const char*, double>> counters() const;

  private:
    // Returns false, having read nothing, if the index is of no use to this join.
    bool read_with(SourceIndex& index);
    // Until the source has no more.
    void read_batches();
    void process(Batch& batch);
    void write_cells(Batch& batch);
    void write_rows(Batch& batch);
    void write(Batch& batch);
    void report(const Batch& batch, double share_done);

    const JoinRequest& request_;
    Join& join_;
    const AddedJoins& added_;
    ProjectorPool& projectors_;
    FeatureSource& source_;
    RowWriter& writer_;
    Reporter& reporter_;
    BatchSize size_;
    FeatureBatches batches_;
    JoinNotes notes_;
    std::unique_ptr<Metric> metric_;  // for -nearest
    std::optional<Leaders> leaders_;  // for -top and -bottom
    uint64_t unread_ = 0;
    std::atomic<int64_t> engine_nanoseconds_ = 0;
};

}  // namespace k2r
