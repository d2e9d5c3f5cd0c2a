// Writes some tiles of a stored plane again, and the pages above them.
#pragma once

#include <set>

#include "format/block_file.h"
#include "format/file.h"

namespace k2r {

// What has happened to a plane, besides a new nodata in its source's format.
struct PlaneEdit {
    PlaneSource source;           // of the cells as they are to be
    std::set<Cell> tiles;         // the columns and rows of those whose cells or mask may differ
    bool has_other_mask = false;  // so that any cell's validity may differ
};

class PlaneRewriter {
  public:
    // All must outlive this. `threads` is as in WriteOptions.
    PlaneRewriter(const Plane& plane, const PlaneEdit& edit, const FileInfo& info, BlockWriter& out,
                  int threads);

    // Returns the new root. A tile that comes out as it was is not written.
    Entry run();

    const std::vector<Window>& changed() const { return changed_; }
    uint64_t dead_bytes() const { return dead_bytes_; }

  private:
    std::optional<Entry> without_cells(Place place, const Entry& old);
    Entry rewrite_page(Place place, const Entry& old);
    void rewrite_tiles(std::span<const std::pair<Place, Entry*>> tiles);

    const Plane& plane_;
    const PlaneEdit& edit_;
    const FileInfo& info_;
    BlockWriter& out_;
    int threads_;
    std::vector<std::set<Cell>> edited_;  // the nodes of each level
    std::vector<Window> changed_;
    uint64_t dead_bytes_ = 0;
};

// Of all pages and tiles.
uint64_t stored_bytes(const Plane& plane);

}  // namespace k2r
