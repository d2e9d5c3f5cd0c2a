// The statistics of further rasters, each on its own grid, for the features that the main one has
// selected.
#pragma once

#include <atomic>
#include <deque>

#include "geo/projector_pool.h"
#include "io/reporter.h"
#include "query/join.h"
#include "raster/band_selection.h"
#include "run/feature_source.h"

namespace k2r {

class AddedJoins {
  public:
    struct Member {
        std::string name, path;
        std::vector<SelectedBand> bands;
        std::unique_ptr<Join> join;  // which has no range
        std::shared_ptr<ProjectorPool> projectors;
    };

    void add(Member member) {
        members_.push_back(std::move(member));
        tallies_.emplace_back();
    }
    const std::vector<Member>& members() const { return members_; }

    // Puts their values after those of the rows, whose subjects are places among the features.
    // Thread-safe.
    void extend(std::span<const Feature> features, std::span<JoinRow> rows) const;
    // Warns of each raster that the features missed, in whole or in part.
    void report(const std::string& source, Reporter& reporter) const;

  private:
    // Of features.
    struct Tally {
        std::atomic<uint64_t> all = 0, meeting = 0, incomplete = 0;
    };

    std::vector<Member> members_;
    mutable std::deque<Tally> tallies_;
};

}  // namespace k2r
