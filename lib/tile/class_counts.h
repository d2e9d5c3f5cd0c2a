// How often each value occurs in a node. Tiles of few values store this for themselves and for
// their nodes of 64 cells a side, so that a histogram needs only the cells along a region's
// boundary.
#pragma once

#include "tile/coded_tile.h"

namespace k2r {

struct ClassCount {
    Key key;
    uint32_t count;

    bool operator==(const ClassCount&) const = default;
};

// In order of key, and without counts of 0.
using ClassCounts = std::vector<ClassCount>;

constexpr size_t most_counted_classes = 255;

// As a directory entry holds them: the least and the greatest key, and the total, are known there.
// Precondition: there are at least two.
void write_classes(Bytes& out, const ClassCounts& classes);
ClassCounts read_classes(ByteReader& in, KeyRange keys, uint32_t count);

// The codes that a tile uses, and their counts in each of its squares.
class SquareCounts {
  public:
    // Nothing if there are more than `most` codes.
    static std::optional<SquareCounts> of(const CodedTile& tile, unsigned log_side, size_t most);

    ClassCounts total(const KeyMap& map) const;

    // A mixed square, in the order of the tile's nodes.
    struct Square {
        unsigned x, y;
        CodeRange codes;
    };
    Bytes write(std::span<const Square> squares) const;

  private:
    unsigned log_side_ = 0, across_ = 0;
    std::vector<Code> codes_;
    std::vector<uint32_t> counts_;  // square after square, each for all codes
};

// Reads what SquareCounts wrote.
class NodeClasses {
  public:
    struct Node {
        CodeRange codes;
        uint32_t count;
    };

    NodeClasses() = default;
    // `nodes` are one level of the tile, and the first has the number `first`.
    NodeClasses(ByteSpan bytes, const KeyMap& map, uint32_t first, std::span<const Node> nodes);

    size_t memory() const {
        return classes_.capacity() * sizeof(ClassCount) + starts_.capacity() * sizeof(uint32_t);
    }

    // Empty for a node that is not mixed, or of another level.
    std::span<const ClassCount> of(uint32_t node) const {
        if (node < first_ || node - first_ + 1 >= starts_.size()) return {};
        return {classes_.data() + starts_[node - first_],
                classes_.data() + starts_[node - first_ + 1]};
    }

  private:
    uint32_t first_ = 0;
    std::vector<uint32_t> starts_;
    ClassCounts classes_;
};

}  // namespace k2r
