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

    bool is_remote() const override { return file_->source->is_remote(); }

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

// The planes of a band, stored or computed. `threads` is as for open_file().
StoredBand open_band(const std::shared_ptr<const OpenSource>& file, uint32_t index,
                     BandRecord record, const TileShape& shape,
                     const std::shared_ptr<BlockCache>& cache, int threads);

}  // namespace k2r
