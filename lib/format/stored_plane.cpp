#include "format/stored_plane.h"

#include "format/halved_plane.h"

namespace k2r {

StoredPlane::StoredPlane(std::shared_ptr<const OpenSource> file, uint32_t band,
                         const PlaneRecord& record, const TileShape& shape,
                         std::shared_ptr<BlockCache> cache)
    : Plane(record.width, record.height, record.format, shape, record.root, std::move(cache)),
      file_(std::move(file)),
      band_(band),
      id_(record.id) {}

std::string StoredPlane::name() const {
    std::string text = file_->source->name() + ", band " + std::to_string(band_ + 1);
    if (id_.role == Role::Mask) text += ", mask";
    if (id_.overview > 0) text += ", overview " + std::to_string(id_.overview);
    return text;
}

Bytes StoredPlane::read(Place place, const Entry& entry) const {
    if (entry.is_constant() && place.level == 0) return {};
    require(!entry.is_constant(), "it disagrees with the node above it");
    Bytes bytes = file_->blocks.read(entry.block);
    cache()->bytes_read += bytes.size();
    return bytes;
}

std::shared_ptr<const Page> StoredPlane::parse_page(Place place, ByteSpan bytes) const {
    return std::make_shared<Page>(Page::read(bytes, layout(), place, type()));
}

std::shared_ptr<const Page> StoredPlane::load_page(Place place, const Entry& entry) const {
    return naming(place, [&] { return parse_page(place, read(place, entry)); });
}

std::shared_ptr<const LoadedTile> StoredPlane::load_tile(Place place, const Entry& entry) const {
    return naming(place, [&] { return parse_tile(place, entry, read(place, entry)); });
}

StoredBand open_band(const std::shared_ptr<const OpenSource>& file, uint32_t index,
                     BandRecord record, const TileShape& shape,
                     const std::shared_ptr<BlockCache>& cache, int threads) {
    StoredBand band{record.time, std::move(record.metadata), {}};
    for (const PlaneRecord& plane : record.planes) {
        if (plane.halving) {
            band.planes.emplace_back(
                plane.id, std::make_shared<HalvedPlane>(band, plane.id, *plane.halving, threads));
        } else {
            band.planes.emplace_back(
                plane.id, std::make_shared<StoredPlane>(file, index, plane, shape, cache));
        }
    }
    return band;
}

}  // namespace k2r
