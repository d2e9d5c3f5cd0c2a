// The highest or lowest values of a region, found by branch and bound.
#pragma once

#include "query/band.h"
#include "query/region.h"

namespace k2r {

enum class End : uint8_t { Highest, Lowest };

// Orders the keys of a band so that a greater score is nearer the wanted end of its values.
class KeyOrder {
  public:
    KeyOrder(const Band& band, End end)
        : flip_((end == End::Lowest) != band.is_reversed() ? ~Key{0} : 0) {}

    // The score of a key, or the key of a score.
    Key operator()(Key key) const { return key ^ flip_; }
    Key best(KeyRange keys) const { return (*this)(flip_ == 0 ? keys.high : keys.low); }
    Key best(const Summary& summary) const { return best(KeyRange{summary.min, summary.max}); }

  private:
    Key flip_;
};

// The key nearest the end. Nodes that cannot beat the best so far are not opened.
std::optional<Key> best_key(const Region& region, const KeyOrder& order);

// A key that no cell of the window beats, from nodes of side 2^log_finest or more.
std::optional<Key> bounding_key(Cursor& cursor, const Node& from, const Window& window,
                                const KeyOrder& order, unsigned log_finest);

struct KeyedCell {
    Cell cell;
    Key key;
};

// The `count` best cells in `keys`, best first, ties in row order. Precondition: the window is
// within the plane and not empty.
std::vector<KeyedCell> best_cells(Cursor& cursor, const Plane& plane, const Window& window,
                                  const KeyOrder& order, KeyRange keys, uint64_t count);

}  // namespace k2r
