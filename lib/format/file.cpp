#include "format/file.h"

#include "format/header.h"
#include "format/stored_plane.h"

namespace k2r {
namespace {

File read_file(const std::shared_ptr<const ByteSource>& source,
               const std::shared_ptr<BlockCache>& cache, int threads, bool last_only) {
    const Header header = read_header(*source);
    const Root& root = header.root;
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

    BandList list = read_band_list(open->blocks, root, file.info, last_only);
    for (auto index = static_cast<uint32_t>(root.band_count - list.bands.size());
         BandRecord & record : list.bands)
        file.bands.push_back(
            open_band(open, index++, std::move(record), file.info.shape, cache, threads));
    file.dead_share = dead_share(list.dead_bytes, root.end);
    file.stamp = root.catalogue.checksum ^ root.info.checksum;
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
