// A plane whose pages and tiles are in a file.
#pragma once

#include "format/block_file.h"
#include "format/catalogue.h"
#include "format/plane.h"

namespace k2r {

// What the planes of one file share.
struct OpenSource {
    std::shared_ptr<const ByteSource> source;
    BlockReader blocks;
};

class StoredPlane final : public Plane {
  public:
    StoredPlane(std::shared_ptr<const OpenSource> file, uint32_t band, const PlaneRecord& record,
                const TileShape& shape, std::shared_ptr<BlockCache> cache);

  private:
    friend class Prefetcher;

    std::string name() const override;
    std::shared_ptr<const Page> load_page(Place place, const Entry& entry) const override;
    std::shared_ptr<const LoadedTile> load_tile(Place place, const Entry& entry) const override;
    Bytes read(Place place, const Entry& entry) const;
    std::shared_ptr<const Page> parse_page(Place place, ByteSpan bytes) const;

    std::shared_ptr<const OpenSource> file_;
    uint32_t band_;
    PlaneId id_;
};

// Loads what the planes hold for a window into their cache, joining reads of blocks that lie close
// together. It is only a hint: it skips planes that are not stored, stops before it would crowd the
// cache, and leaves damage to be reported when the block is used.
// Precondition: the planes are of one file and one size, and the window is in them and not empty.
void prefetch(std::span<const Plane* const> planes, const Window& window);

}  // namespace k2r
