// An ordered tree as balanced parentheses, with a tree of least depths to search it by. Nodes are
// numbered in preorder, the root 0.
#pragma once

#include "succinct/bit_vector.h"

namespace k2r {

// `parents` has an entry for each node but the root. Precondition: they are numbered in preorder.
void write_parentheses(Bytes& out, std::span<const uint32_t> parents);

// Where there is no such node, the answer is 0.
class Parentheses {
  public:
    Parentheses() = default;
    // Takes a tree of a root and `size` more nodes from `in`. The bytes must outlive it.
    Parentheses(ByteReader& in, uint32_t size);

    // Precondition for all three: 0 < node <= size.
    uint32_t parent(uint32_t node) const;
    uint32_t previous_sibling(uint32_t node) const;
    uint32_t last_child(uint32_t node) const;

  private:
    // The parentheses still open before `position`.
    int64_t depth(uint64_t position) const {
        return 2 * static_cast<int64_t>(bits_.rank(position)) - static_cast<int64_t>(position);
    }
    // The nearest position before, or after, `position` whose depth is `wanted`, a lesser one.
    uint64_t search(uint64_t position, int64_t wanted, bool forward) const;
    // The node that closes just before `position`, or 0 if one opens there.
    uint32_t closing_before(uint64_t position) const;

    BitVector bits_;
    std::vector<int32_t> least_;  // a heap-ordered tree over blocks of positions
};

}  // namespace k2r
