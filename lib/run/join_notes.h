// What a join has to tell about its features when it ends: one warning of each kind.
#pragma once

#include "run/feature_batches.h"
#include "run/open_raster.h"

namespace k2r {

class JoinNotes {
  public:
    // `wants_points` is for -nearest.
    explicit JoinNotes(bool wants_points) : wants_points_(wants_points) {}

    // Takes each batch once its work is done.
    void add(const Batch& batch);
    // For features that an index has spared from being read.
    void add_unread(bool meets_raster, const Box& extent);

    void report(const std::string& source, const std::string& source_crs, OpenRaster& raster,
                Reporter& reporter) const;

  private:
    struct Tally {
        uint64_t count = 0;
        std::string first_ids;

        void add(int64_t id);
        std::string ids() const;
    };

    bool wants_points_;
    Tally repaired_, incomplete_, beyond_poles_;
    bool has_features_ = false, meets_raster_ = false;
    Box extent_;  // gathered only until a feature meets the raster
};

}  // namespace k2r
