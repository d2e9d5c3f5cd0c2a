// The refinement step of a join: one feature at a time, against its exact cells.
#pragma once

#include <map>

#include "query/join_query.h"

namespace k2r {

// Not thread-safe: each thread needs its own.
class JoinWorker {
  public:
    // `keys` is the query's range in each band.
    JoinWorker(const JoinQuery& query, std::span<const KeyRange> keys);

    // The calls below speak of this subject, and compute its coverage once for all bands.
    // A caller that has the coverage already also plans the reading of tiles.
    void start(Subject& subject, const ShapeBounds& bounds, const Coverage* known = nullptr);

    const Coverage& coverage();
    // Counts the subject as dropped, accepted or refined, and returns false for the first.
    bool counts_as_kept(Candidate candidate);
    // Over the bands from `first`, `count` of them, taken together.
    bool matches(size_t first, size_t count);
    // Puts the band's statistics into a row that has room for them, as its `place`-th band.
    void describe(size_t band, JoinRow& row, size_t place);
    Region region(size_t band);

    Cursor cursor;
    JoinCounters counters;

  private:
    bool plainly_has_cells() const;
    bool is_lone_point() const;
    void describe_by_interpolation(size_t band, JoinRow& row, size_t place);
    std::span<const KeyRange> bins_in(size_t band);
    void describe_point(size_t band, JoinRow& row, size_t place);

    const JoinQuery& query_;
    std::span<const KeyRange> keys_;
    std::vector<const Plane*> planes_;
    CoverageBuilder builder_;
    std::optional<Weighting> weighting_;
    std::map<size_t, std::vector<KeyRange>> bins_;  // by band
    Subject* subject_ = nullptr;
    ShapeBounds bounds_;
    const Coverage* coverage_ = nullptr;
    bool is_planned_ = false, has_weighted_shape_ = false;
    std::pair<size_t, Window> fetched_;  // the group of bands and the tiles prefetched last
};

}  // namespace k2r
