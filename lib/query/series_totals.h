// The totals of many regions in many bands, as a sparse matrix times a dense one: each patch on a
// boundary is decoded once for all the regions that touch it, in several bands side by side.
#pragma once

#include "query/band.h"
#include "query/statistic.h"
#include "query/totals.h"

namespace k2r {

// Whether SeriesTotals can take these bands, and is worth it.
bool suit_series_totals(std::span<const Band> bands);

// Immutable, and safe to share between threads.
class SeriesTotals {
  public:
    // The coverages must outlive this.
    SeriesTotals(std::span<const Coverage* const> coverages, const Layout& layout);

    // Takes one statistic of one coverage, for each band.
    using Output = std::function<void(size_t coverage, size_t statistic, std::span<const double>)>;

    // A result depends on no other coverage or band. Precondition: there are at most band_lanes
    // bands, which suit_series_totals(), and each statistic is_from_totals().
    void compute(std::span<const Band> bands, std::span<const Statistic> statistics, Cursor& cursor,
                 const Output& output) const;

  private:
    // A piece of a coverage that is smaller than a tile.
    struct Part {
        uint64_t order;
        const Piece* piece;
        uint32_t coverage;
    };

    class Pass;

    std::span<const Coverage* const> coverages_;
    Layout layout_;
    std::vector<Part> parts_;        // in Morton order, so tile by tile
    std::vector<Part> whole_tiles_;  // the larger pieces, which the directory answers
    std::vector<Place> tiles_;       // of the parts
};

}  // namespace k2r
