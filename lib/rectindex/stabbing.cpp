// IS: interval stabbing with plain coordinates and three pointers for each node.

#include "rectindex/stabbing_tree.h"

namespace k2r {
namespace {

class PointerAxis {
  public:
    static std::vector<uint32_t> write(std::span<const AxisInterval> intervals, Bytes& out) {
        const std::vector<uint32_t> parents = covering_parents(intervals);
        std::vector<uint32_t> previous, last(parents.size() + 1);
        for (uint32_t node = 1; node <= parents.size(); ++node) {
            previous.push_back(last[parents[node - 1]]);
            last[parents[node - 1]] = node;
        }
        write_packed(out, column_of(intervals, &AxisInterval::low));
        write_packed(out, column_of(intervals, &AxisInterval::high));
        write_packed(out, parents);
        write_packed(out, previous);
        write_packed(out, std::span(last).subspan(1));
        return column_of(intervals, &AxisInterval::id);
    }

    PointerAxis(ByteReader& in, uint32_t count)
        : count_(count),
          lows_(in, count),
          highs_(in, count),
          parents_(in, count),
          previous_(in, count),
          last_(in, count) {}

    uint32_t parent(uint32_t node) const { return parents_[node - 1]; }
    uint32_t previous_sibling(uint32_t node) const { return previous_[node - 1]; }
    uint32_t last_child(uint32_t node) const { return last_[node - 1]; }

    template <class Visit>
    void query(uint32_t low, uint32_t high, Visit&& visit) const {
        uint32_t started = 0;
        for (uint32_t step = std::bit_floor(count_); step != 0; step /= 2) {
            if (started + step <= count_ && lows_[started + step - 1] < high) started += step;
        }
        stab(*this, highs_, started, low, visit);
    }

  private:
    uint32_t count_;
    PackedArray lows_, highs_, parents_, previous_, last_;
};

}  // namespace

const RectIndexType stabbing_type = type_of<ProjectedIndex<PointerAxis>>("IS");

}  // namespace k2r
