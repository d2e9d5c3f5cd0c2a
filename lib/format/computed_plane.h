// A plane whose tiles are encoded in memory when first needed, so that queries can treat any
// source of cells as a k²-raster.
#pragma once

#include "format/plane.h"
#include "format/plane_source.h"

namespace k2r {

class ComputedPlane : public Plane {
  public:
    // What is known of a node without its cells: a constant entry or an estimated one.
    using Estimate = std::function<Entry(Place)>;

    // A tile that exists already, with this plane's shape, or null.
    using ReadyTile = std::function<std::shared_ptr<const LoadedTile>(Place)>;

    // Here `source.read` may be called from several threads at once. Without `estimate`, nothing
    // is known of a tile until it is read.
    ComputedPlane(PlaneSource source, const TileShape& shape, std::shared_ptr<BlockCache> cache,
                  const Estimate& estimate = {}, ReadyTile ready = {});

  protected:
    const PlaneSource& source() const { return source_; }

  private:
    std::string name() const override { return "a raster in memory"; }
    std::shared_ptr<const Page> load_page(Place place, const Entry& entry) const override;
    std::shared_ptr<const LoadedTile> load_tile(Place place, const Entry& entry) const override;

    PlaneSource source_;
    Estimate estimate_;
    ReadyTile ready_;
};

// Values between `keys`, in at most `cells` cells.
Entry estimated_entry(KeyRange keys, uint64_t cells);

}  // namespace k2r
