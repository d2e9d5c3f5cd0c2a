#include "format/file.h"

#include "format/halved_plane.h"
#include "format/header.h"
#include "format/limits.h"
#include "format/stored_plane.h"

namespace k2r {
namespace {

// Precondition: `band` has the levels above the plane, which is computed.
std::shared_ptr<const Plane> halved_plane(const StoredBand& band, const PlaneRecord& plane,
                                          int threads) {
    PlaneId above = plane.id;
    do --above.overview;
    while (band.plane(above)->direct_source() != nullptr);
    return std::make_shared<HalvedPlane>(band.plane(above), plane.halving.value(),
                                         plane.id.overview - above.overview, threads);
}

File read_file(const std::shared_ptr<const ByteSource>& source,
               const std::shared_ptr<BlockCache>& cache, int threads, bool last_only) {
    const Header header = read_header(*source);
    const Root& root = header.root;
    require(root.band_count <= max_bands, "the bands exceed the limit of 16777216");
    // The size is taken after the root, so that it covers whatever an appender has committed.
    const auto open = std::make_shared<OpenSource>(OpenSource{source, BlockReader(*source)});

    File file{read_info(open->blocks, header), {}, {}};
    if (header.damaged_slot) {
        file.damage = source->name() + ": one of the two copies of the root is damaged";
    }
    if (open->blocks.size() < root.end) {
        file.damage = source->name() + ": the file is truncated to " +
                      std::to_string(open->blocks.size()) + " of " + std::to_string(root.end) +
                      " bytes";
    }

    constexpr const char* miscounted = "the number of bands disagrees with their list";
    uint32_t index = root.band_count;
    BlockRef next = root.catalogue;
    do {
        Catalogue catalogue = read_catalogue(open->blocks, next, file.info);
        require(catalogue.bands.size() <= index, miscounted);
        for (auto record = catalogue.bands.rbegin(); record != catalogue.bands.rend(); ++record) {
            --index;
            StoredBand band{record->time, std::move(record->metadata), {}};
            for (const PlaneRecord& plane : record->planes) {
                band.planes.emplace_back(
                    plane.id, plane.halving ? halved_plane(band, plane, threads)
                                            : std::make_shared<StoredPlane>(
                                                  open, index, plane, file.info.shape, cache));
            }
            file.bands.push_back(std::move(band));
            if (last_only) return file;
        }
        next = catalogue.previous;
    } while (next.size > 0);
    require(index == 0, miscounted);
    std::ranges::reverse(file.bands);
    return file;
}

}  // namespace

std::shared_ptr<const Plane> StoredBand::plane(PlaneId id) const {
    const auto found = std::ranges::find(planes, id, &decltype(planes)::value_type::first);
    return found == planes.end() ? nullptr : found->second;
}

File open_file(const std::shared_ptr<const ByteSource>& source,
               const std::shared_ptr<BlockCache>& cache, int threads) {
    return naming_header(*source, [&] { return read_file(source, cache, threads, false); });
}

File open_last_band(const std::shared_ptr<const ByteSource>& source) {
    return naming_header(
        *source, [&] { return read_file(source, std::make_shared<BlockCache>(), 1, true); });
}

}  // namespace k2r
