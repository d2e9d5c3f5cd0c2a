// SE-PQ: each interval is the point (rank of its low end, rank of its high end) in a wavelet tree,
// and those that meet a query fill one corner of that grid.

#include "rectindex/index_parts.h"
#include "succinct/rice_sequence.h"
#include "succinct/wavelet_tree.h"

namespace k2r {
namespace {

class PointAxis {
  public:
    static std::vector<uint32_t> write(std::span<const AxisInterval> intervals, Bytes& out) {
        const std::vector<uint32_t> highs = column_of(intervals, &AxisInterval::high),
                                    by_high = sorting_order(highs);
        write_rice_sequence(out, column_of(intervals, &AxisInterval::low));
        write_rice_sequence(out, permuted(highs, by_high));
        write_wavelet_tree(out, sorting_order(by_high));
        return permuted(column_of(intervals, &AxisInterval::id), by_high);
    }

    PointAxis(ByteReader& in, uint32_t count)
        : lows_(in, count), highs_(in, count), points_(in, count) {}

    template <class Visit>
    void query(uint32_t low, uint32_t high, Visit&& visit) const {
        points_.for_each_symbol(
            lows_.count_below(high), highs_.count_below(uint64_t{low} + 1),
            [&](uint32_t rank, uint32_t /*start*/, uint32_t /*count*/) { visit(rank); });
    }

  private:
    RiceSequence lows_, highs_;
    WaveletTree points_;
};

}  // namespace

const RectIndexType point_query_type = type_of<ProjectedIndex<PointAxis>>("SE-PQ");

}  // namespace k2r
