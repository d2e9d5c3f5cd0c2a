#include "format/computed_plane.h"

#include "tile/tile_encoder.h"

namespace k2r {
namespace {

Entry estimate_root(const PlaneSource& source, const TileShape& shape,
                    const ComputedPlane::Estimate& estimate) {
    const Layout layout{source.width, source.height, shape.log_side()};
    if (estimate) return estimate({layout.depth(), 0, 0});
    return estimated_entry(value_keys(source.format.type), layout.whole().cells());
}

}  // namespace

Entry estimated_entry(KeyRange keys, uint64_t cells) {
    return {Entry::Kind::Estimated, {keys.low, keys.high, cells, not_stored, not_stored}, 0, {}};
}

ComputedPlane::ComputedPlane(PlaneSource source, const TileShape& shape,
                             std::shared_ptr<BlockCache> cache, const Estimate& estimate,
                             ReadyTile ready)
    : Plane(source.width, source.height, source.format, shape,
            estimate_root(source, shape, estimate), std::move(cache)),
      source_(std::move(source)),
      estimate_(estimate),
      ready_(std::move(ready)) {}

std::shared_ptr<const Page> ComputedPlane::load_page(Place place, const Entry& /*entry*/) const {
    const Window children = layout().children(place);
    std::vector<Entry> entries;
    entries.reserve(children.cells());
    for_each_cell(children, [&](uint32_t x, uint32_t y) {
        const Place child{place.level - 1, x, y};
        entries.push_back(
            estimate_ ? estimate_(child)
                      : estimated_entry(value_keys(type()), layout().bounds(child).cells()));
    });
    return std::make_shared<Page>(children, std::move(entries));
}

std::shared_ptr<const LoadedTile> ComputedPlane::load_tile(Place place,
                                                           const Entry& /*entry*/) const {
    if (auto tile = ready_ ? ready_(place) : nullptr) return tile;
    const Window window = layout().bounds(place);
    Bytes cells(window.cells() * size_of(type())), mask(source_.masked ? window.cells() : 0);
    source_.read(window, cells, mask);
    cache()->bytes_read += cells.size();
    const EncodedTile encoded = encode_tile(
        {extent_of(window), cells.data(), source_.masked ? mask.data() : nullptr, window.width()},
        format(), Structure::K2Raster, shape());
    return parse_tile(place, entry_of(encoded), encoded.bytes);
}

}  // namespace k2r
