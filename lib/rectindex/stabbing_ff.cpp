// IS-FF: interval stabbing with Rice-coded low ends and the tree as balanced parentheses.

#include "rectindex/stabbing_tree.h"
#include "succinct/parentheses.h"
#include "succinct/rice_sequence.h"

namespace k2r {
namespace {

class SuccinctAxis {
  public:
    static std::vector<uint32_t> write(std::span<const AxisInterval> intervals, Bytes& out) {
        write_rice_sequence(out, column_of(intervals, &AxisInterval::low));
        write_packed(out, column_of(intervals, &AxisInterval::high));
        write_parentheses(out, covering_parents(intervals));
        return column_of(intervals, &AxisInterval::id);
    }

    SuccinctAxis(ByteReader& in, uint32_t count)
        : lows_(in, count), highs_(in, count), tree_(in, count) {}

    template <class Visit>
    void query(uint32_t low, uint32_t high, Visit&& visit) const {
        stab(tree_, highs_, lows_.count_below(high), low, visit);
    }

  private:
    RiceSequence lows_;
    PackedArray highs_;
    Parentheses tree_;
};

}  // namespace

const RectIndexType stabbing_ff_type = type_of<ProjectedIndex<SuccinctAxis>>("IS-FF");

}  // namespace k2r
