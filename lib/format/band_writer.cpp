#include "format/band_writer.h"

#include "format/halved_plane.h"
#include "format/limits.h"
#include "format/plane_writer.h"
#include "format/read_window.h"
#include "format/stored_plane.h"

namespace k2r {
namespace {

void check(bool holds, const char* message) {
    if (!holds) throw Error(message);
}

// A pyramid's stored levels add at most one part in this many.
constexpr uint64_t overview_share = 25;
// The levels before this one have a sixteenth of the cells or more, and so never fit that.
constexpr unsigned first_small_level = 3;

// Where the record of a plane goes.
struct Slot {
    uint32_t band;
    PlaneRecord* record;
};

// Planes that are written together.
struct PlaneSet {
    void add(uint32_t band, PlaneRecord& record, PlaneSource source) {
        slots.push_back({band, &record});
        sources.emplace_back(record.id, std::move(source));
    }

    std::vector<Slot> slots;
    PlaneSources sources;
};

// The same planes, once they can be read.
struct Level {
    std::vector<Slot> slots;
    std::vector<std::shared_ptr<const Plane>> planes;
    uint64_t bytes = 0;
};

// Without `records`, those in the set's slots are used.
Level open_level(const FileInfo& info, const std::shared_ptr<const ByteSource>& file,
                 const PlaneSet& set, std::span<const PlaneRecord> records) {
    constexpr size_t cache_bytes = size_t{8} << 20;
    const auto open = std::make_shared<OpenSource>(OpenSource{file, BlockReader(*file)});
    const auto cache = std::make_shared<BlockCache>(cache_bytes);
    Level level{set.slots, {}};
    for (size_t i = 0; const auto [band, record] : set.slots) {
        level.planes.push_back(std::make_shared<StoredPlane>(
            open, band, records.empty() ? *record : records[i++], info.shape, cache));
    }
    return level;
}

// The planes of `number` in each pyramid that reaches so far.
PlaneSet halve_level(const Level& above, std::span<BandRecord> records, unsigned number,
                     int threads) {
    PlaneSet set;
    for (size_t i = 0; i < above.planes.size(); ++i) {
        const auto [band, finer] = above.slots[i];
        for (PlaneRecord& plane : records[band].planes) {
            if (plane.halving && plane.id == PlaneId{finer->id.role, static_cast<uint8_t>(number)})
                set.add(band, plane,
                        halved_source(above.planes[i], *plane.halving, number - finer->id.overview,
                                      threads));
        }
    }
    return set;
}

// Holds levels in a scratch file until it is known which of them to store.
class LevelSpool {
  public:
    // Unless `is_any_size`, tiles are coded as they will be in the end.
    LevelSpool(const FileInfo& info, const WriteOptions& options, bool is_any_size)
        : info_(info), options_(options) {
        if (!is_any_size) return;
        info_.structure = Structure::K2Raster;
        info_.codecs = Codecs::Plain;
    }

    Level add(const PlaneSet& set, const WriteOptions& options) {
        if (!file_) file_ = options_.scratch();
        const uint64_t start = file_->size();
        BlockWriter out(*file_, start);
        const std::vector<PlaneRecord> records =
            PlaneWriter(info_, set.sources).write(out, options);
        out.flush();
        Level level = open_level(info_, file_, set, records);
        level.bytes = out.end() - start;
        for (const PlaneRecord& plane : records)
            level.bytes += max_entry_bytes(plane.format.type, uint64_t{plane.width} * plane.height);
        return level;
    }

  private:
    FileInfo info_;
    const WriteOptions& options_;
    std::shared_ptr<ByteFile> file_;
};

}  // namespace

BandWriter::BandWriter(const FileInfo& info, std::span<const BandSource> bands,
                       const WriteOptions& options)
    : info_(info), bands_(bands), options_(options) {
    check(!bands.empty(), "a raster needs at least one band");
    check(info.band_count + bands.size() <= max_bands, "the bands exceed the limit of 16777216");
    check(info.width - 1 < max_raster_side && info.height - 1 < max_raster_side,
          "a side must be from 1 to 2147483647 cells");
    for (const BandSource& band : bands) {
        check_metadata_size(std::max(band.metadata.size(), info.metadata.size()));
        check(!band.planes.empty() && band.planes[0].first == PlaneId{}, "a band has no values");
        for (const auto& [id, source] : band.planes) {
            check(id.overview <= max_overviews, "the overviews exceed the limit of 31");
            check(id.overview > 0 ? source.width - 1 < info.width && source.height - 1 < info.height
                                  : source.width == info.width && source.height == info.height,
                  "a band's size differs from the raster's");
        }
        check(band.pyramid.levels <= max_overviews, "the overviews exceed the limit of 31");
        levels_ = std::max(levels_, band.pyramid.levels);
    }
}

bool BandWriter::leaves_levels_to_reader() const {
    return levels_ > 0 && !stores_all_levels();
}

std::vector<BandRecord> BandWriter::outline() const {
    std::vector<BandRecord> records;
    for (const BandSource& band : bands_) {
        auto& planes = records.emplace_back(BandRecord{band.time, band.metadata, {}}).planes;
        for (const auto& [id, source] : band.planes)
            planes.push_back({id, source.width, source.height, source.format, {}});
        for (size_t i = 0; i < band.pyramid.levels * band.planes.size(); ++i) {
            const PlaneRecord above = planes[i];
            planes.push_back({{above.id.role, static_cast<uint8_t>(above.id.overview + 1)},
                              halved_side(above.width),
                              halved_side(above.height),
                              above.format,
                              {},
                              Halving::Nearest});
        }
    }
    return records;
}

uint64_t BandWriter::max_catalogue_bytes(Catalogue catalogue) const {
    catalogue.bands = outline();
    uint64_t bytes = write_catalogue(catalogue).size();
    constexpr uint64_t most_cells = uint64_t{1} << 50;
    uint64_t cells = 0;
    for (const BandRecord& band : catalogue.bands) {
        for (const PlaneRecord& plane : band.planes)
            cells =
                std::min(cells + uint64_t{plane.width} * plane.height + patch_cells, most_cells);
    }
    // Far more than the tiles of a k²-raster can take.
    const uint64_t file_size = cells == most_cells || info_.structure == Structure::K2Acc
                                   ? INT64_MAX
                                   : bytes + info_.metadata.size() + 128 * cells;
    for (const BandRecord& band : catalogue.bands) {
        for (const PlaneRecord& plane : band.planes) {
            if (plane.halving && !stores_all_levels() && plane.id.overview < first_small_level)
                continue;
            bytes +=
                max_entry_bytes(plane.format.type, uint64_t{plane.width} * plane.height, file_size);
            bytes -= has_brief_root(info_, plane) ? 2 * sizeof(double) : 0;
        }
    }
    return bytes;
}

std::vector<BandRecord> BandWriter::write(const ByteSource& written, BlockWriter& out,
                                          bool is_new_file) const {
    std::vector<BandRecord> records = outline();
    PlaneSet given;
    for (uint32_t band = 0; band < bands_.size(); ++band) {
        for (size_t i = 0; i < bands_[band].planes.size(); ++i)
            given.add(band, records[band].planes[i], bands_[band].planes[i].second);
    }
    // Returns the bytes that the planes took.
    const auto store = [&](const PlaneSet& set, bool with_top_pages, const WriteOptions& options) {
        PlaneWriter writer(info_, set.sources);
        if (with_top_pages) writer.reserve_top_pages(out);
        const uint64_t start = out.end();
        for (auto slot = set.slots.begin(); PlaneRecord & record : writer.write(out, options))
            *slot++->record = std::move(record);
        return out.end() - start;
    };
    if (levels_ == 0) {
        store(given, is_new_file, options_);
        return records;
    }

    // With all levels stored, the smallest come first in the file, and so all have to wait. If not,
    // the full resolution is read back from the file itself.
    const bool all = stores_all_levels();
    const double first_share = all ? 0.3 : levels_ < first_small_level ? 1 : 0.85;
    LevelSpool spool(info_, options_, all);
    uint64_t room = UINT64_MAX;
    Level above;
    if (all) {
        above = spool.add(given, options_.part(0, first_share));
    } else {
        room = store(given, is_new_file, options_.part(0, first_share)) / overview_share;
        out.flush();
        above = open_level(info_, {std::shared_ptr<void>(), &written}, given, {});
    }
    for (size_t i = 0; i < given.slots.size(); ++i) {
        const auto [band, record] = given.slots[i];
        if (record->id != PlaneId{} || bands_[band].pyramid.levels == 0) continue;
        const Halving halving = bands_[band].pyramid.choose(*above.planes[i]);
        for (PlaneRecord& plane : records[band].planes) {
            if (plane.halving && plane.id.role != Role::Mask) plane.halving = halving;
        }
    }

    std::vector<Level> levels{std::move(above)};
    double done = first_share;
    for (unsigned level = all ? 1 : first_small_level; level <= levels_; ++level) {
        const double next = std::lerp(done, all ? 0.5 : 0.98, 0.9);
        levels.push_back(spool.add(halve_level(levels.back(), records, level, options_.threads),
                                   options_.part(done, next)));
        done = next;
    }
    PlaneSet kept;
    for (; levels.size() > (all ? 0 : 1) && levels.back().bytes <= room; levels.pop_back()) {
        const Level& level = levels.back();
        room -= level.bytes;
        for (size_t i = 0; i < level.planes.size(); ++i)
            kept.add(level.slots[i].band, *level.slots[i].record, source_of(level.planes[i], true));
    }
    store(kept, all && is_new_file, options_.part(done, 1));
    return records;
}

}  // namespace k2r
