// What is done to one batch of features between reading and writing.
#pragma once

#include "geo/projector_pool.h"
#include "query/nearest.h"
#include "query/ranking.h"
#include "run/feature_batches.h"

namespace k2r {

// These three fill in the batch, with the threads of the calling thread's arena.

void project_shapes(Batch& batch, ProjectorPool& projectors);
// For -nearest: a feature that is not one point is lost.
void project_points(Batch& batch, ProjectorPool& projectors);
void find_nearest(Batch& batch, Join& join, const Metric& metric, uint64_t count);

// Calls write() with a row for each of a subject's valid cells in range, band by band.
void list_cells(Join& join, Batch& batch, uint32_t subject,
                const std::function<void(const JoinRow&)>& write);

// Keeps the features that have a place in a ranking so far.
class Leaders {
  public:
    Leaders(Join& join, uint64_t count, End end) : join_(join), ranking_(join, count, end) {}

    Ranking& ranking() { return ranking_; }
    void offer(Batch& batch);
    // Takes the features that it keeps out of a batch that was offered.
    void take_from(Batch& batch);

    // Calls write(feature, row, rank, extreme) for the rows of the winners, from the first.
    void write(const std::function<void(const Feature&, JoinRow&, uint64_t, Number)>& write);

  private:
    struct Leader {
        Feature feature;
        Subject subject;
    };

    Join& join_;
    Ranking ranking_;
    Ranking::Changes changes_;            // by the last offer
    std::map<uint64_t, Leader> leaders_;  // by position
};

}  // namespace k2r
