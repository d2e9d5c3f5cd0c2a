// The k features over the highest or lowest cells, found best first over the R-tree and the
// raster's tree together.
#pragma once

#include <set>

#include "query/join.h"

namespace k2r {

// Whether the extremes of all features are found instead, band by band. A search goes through all
// bands for each feature, and so would read a long series many times over.
bool ranks_by_plan(const JoinQuery& query);

class Ranking {
  public:
    struct Place {
        Number score;    // the value, negated for End::Lowest
        uint64_t order;  // the feature's position in its layer

        bool operator<(const Place& other) const {
            return score != other.score ? score > other.score : order < other.order;
        }
    };

    // A subject that has entered may also have left.
    struct Changes {
        std::vector<uint32_t> entered;  // subjects
        std::vector<uint64_t> left;     // orders
    };

    // If the join has a range, only the features that match it take part.
    Ranking(Join& join, uint64_t count, End end);

    // Takes a batch; batches may come in any order. `orders` has an entry for each subject.
    Changes offer(std::span<Subject> subjects, const SubjectIndex& index,
                  std::span<const uint64_t> orders);

    // The best so far, first to last.
    const std::set<Place>& places() const { return places_; }
    Number value(const Place& place) const { return sign_ * place.score; }

    // A score that no feature within a window of the raster exceeds; nothing if none can take part.
    std::optional<Number> bound(const Window& window);

    // Whether a feature with this score, at this position or later, could still get a place.
    bool has_room(Number score, uint64_t order = 0) const {
        return places_.size() < count_ || Place{score, order} < *places_.rbegin();
    }

  private:
    std::optional<Number> score(JoinWorker& worker) const;

    void enter(Number score, uint32_t subject, uint64_t order, Changes& changes);
    Changes offer_by_plan(std::span<Subject> subjects, const SubjectIndex& index,
                          std::span<const uint64_t> orders);

    Join& join_;
    uint64_t count_;
    End end_;
    int sign_;
    std::set<Place> places_;
};

}  // namespace k2r
