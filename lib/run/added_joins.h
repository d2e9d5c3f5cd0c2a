// The statistics of further rasters, each on its own grid, for the features that the main one has
// selected.
#pragma once

#include "geo/projector_pool.h"
#include "query/join.h"
#include "raster/band_selection.h"
#include "run/feature_source.h"

namespace k2r {

class AddedJoins {
  public:
    struct Member {
        std::string name;
        std::vector<SelectedBand> bands;
        std::unique_ptr<Join> join;  // which has no range
        std::shared_ptr<ProjectorPool> projectors;
    };

    void add(Member member) { members_.push_back(std::move(member)); }
    const std::vector<Member>& members() const { return members_; }

    // Puts their values after those of the rows, whose subjects are places among the features.
    // Thread-safe.
    void extend(std::span<const Feature> features, std::span<JoinRow> rows) const;

  private:
    std::vector<Member> members_;
};

}  // namespace k2r
