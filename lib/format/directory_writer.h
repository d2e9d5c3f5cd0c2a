// Builds one plane's directory from its tiles, holding one row of pages per level.
#pragma once

#include <map>

#include "format/block_file.h"

namespace k2r {

class DirectoryWriter {
  public:
    explicit DirectoryWriter(const Layout& layout) : layout_(layout), rows_(layout.depth()) {}

    // Sets aside room now for the pages of `level`, to keep them near the header.
    void reserve(unsigned level, ValueType type, BlockWriter& out);

    // Takes the tiles in row order. A page is written as soon as its last child is known.
    void add(Place place, const Entry& entry, BlockWriter& out);

    // Precondition: every tile has been added.
    const Entry& root() const { return root_; }

  private:
    bool is_last_child(Place place) const;

    Layout layout_;
    std::vector<std::map<uint32_t, std::vector<Entry>>> rows_;  // by level, then page column
    std::map<std::array<uint32_t, 3>, BlockRef> rooms_;
    Entry root_;
};

}  // namespace k2r
