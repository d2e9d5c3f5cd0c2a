#include "format/writer.h"

#include <utility>

#include "format/band_writer.h"
#include "format/features.h"
#include "format/header.h"

namespace k2r {
namespace {

std::optional<Time> latest_of(std::optional<Time> latest, std::span<const BandSource> bands) {
    for (const BandSource& band : bands) latest = std::max(latest, band.time);
    return latest;
}

[[noreturn]] void refuse_time(Time time, const std::string& name) {
    throw Error(name + ": the series would hold the time " + format_time(time) + " twice");
}

// Reads back only as far as bands that are as late as a new one, so steps in order read nothing.
void refuse_repeated_times(const BlockReader& blocks, const FileInfo& info, Catalogue catalogue,
                           const Changes& changes, std::span<const BandSource> bands,
                           const WriteOptions& options) {
    const auto times = distinct_times(bands, blocks.source().name(), options);
    const auto check = [&](const BandRecord& band) {
        if (band.time && times.contains({*band.time, options.series_of(band.metadata)}))
            refuse_time(*band.time, blocks.source().name());
    };
    for (const auto& [index, band] : changes.replaced) check(band);
    for (size_t end = info.band_count;
         !times.empty() && catalogue.latest >= times.begin()->first;) {
        for (size_t index = end -= catalogue.bands.size();
             const BandRecord& band : catalogue.bands) {
            if (!changes.replaced.contains(index++)) check(band);
        }
        if (catalogue.previous.size == 0) break;
        catalogue = read_catalogue(blocks, catalogue.previous, info);
    }
}

// Each append adds a block to the chain. Every 32nd takes in the 31 blocks before it, and every
// 1024th the 31 merged ones before those, so opening reads few blocks and no append copies many.
void merge_recent(const BlockReader& blocks, const FileInfo& info, uint64_t appends,
                  Catalogue& catalogue) {
    const unsigned count = appends % 1024 == 0 ? 62 : appends % 32 == 0 ? 31 : 0;
    for (unsigned i = 0; i < count && catalogue.previous.size > 0; ++i) {
        Catalogue earlier = read_catalogue(blocks, catalogue.previous, info);
        std::ranges::move(catalogue.bands, std::back_inserter(earlier.bands));
        catalogue.bands = std::move(earlier.bands);
        catalogue.previous = earlier.previous;
    }
}

}  // namespace

WriteOptions WriteOptions::part(double from, double to) const {
    WriteOptions options = *this;
    if (progress)
        options.progress = [whole = progress, from, to](double share) {
            return whole(std::lerp(from, to, share));
        };
    return options;
}

std::set<std::pair<Time, std::string>> distinct_times(std::span<const BandSource> bands,
                                                      const std::string& name,
                                                      const WriteOptions& options) {
    std::set<std::pair<Time, std::string>> times;
    for (const BandSource& band : bands) {
        if (band.time && !times.emplace(*band.time, options.series_of(band.metadata)).second)
            refuse_time(*band.time, name);
    }
    return times;
}

void write_file(ByteFile& file, const RasterSource& raster, const WriteOptions& options) {
    FileInfo info{raster.width, raster.height, raster.structure, raster.shape, 0, raster.metadata};
    info.codecs = raster.codecs;
    const BandWriter bands(info, raster.bands, options);
    info.features = features_for(info, bands.leaves_levels_to_reader());
    Catalogue catalogue{{}, latest_of({}, raster.bands), {}};

    BlockWriter out(file, 0);
    out.append(blank_header());
    const BlockRef info_block = out.append(write_info(info));
    const BlockRef room = out.reserve(bands.max_catalogue_bytes(catalogue));
    catalogue.bands = bands.write(file, out, true);
    const BlockRef catalogue_block = out.fill(room, write_catalogue(catalogue));
    out.flush();
    commit_root(
        file,
        {1, out.end(), static_cast<uint32_t>(raster.bands.size()), info_block, catalogue_block}, 0);
}

void append_bands(const ByteSource& source, ByteSink& sink, std::span<const BandSource> bands,
                  const WriteOptions& options) {
    Header header;
    FileInfo info;
    Catalogue catalogue;
    std::optional<Catalogue> changed;  // stays the newest
    naming_header(source, [&] {
        header = read_header(source);
        const BlockReader blocks(source);
        info = read_info_to_change(blocks, header);
        Catalogue newest = read_catalogue(blocks, header.root.catalogue, info);
        catalogue.previous = header.root.catalogue;
        if (newest.bands.empty()) {
            catalogue.previous = newest.previous;
            changed = std::exchange(newest, read_catalogue(blocks, newest.previous, info));
        }
        const Changes none, &changes = changed ? changed->changes : none;
        catalogue.latest = latest_of(newest.latest, bands);
        refuse_repeated_times(blocks, info, std::move(newest), changes, bands, options);
        merge_recent(blocks, info, header.root.generation - changes.updates, catalogue);
    });
    const BandWriter writer(info, bands, options);
    Root& root = header.root;
    BlockWriter out(sink, root.end);
    std::ranges::move(writer.write(source, out, false), std::back_inserter(catalogue.bands));
    const BlockRef old = std::exchange(root.catalogue, out.append(write_catalogue(catalogue)));
    if (changed) {
        changed->previous = root.catalogue;
        changed->changes.dead_bytes += old.size;
        root.catalogue = out.append(write_catalogue(*changed));
    }
    out.flush();
    root.end = out.end();
    root.band_count += bands.size();
    ++root.generation;
    commit_root(sink, root, header.spare_slot);
}

}  // namespace k2r
