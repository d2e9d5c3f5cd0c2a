#include "format/plane_writer.h"

#include <tbb/parallel_for.h>
#include <tbb/task_group.h>

#include "base/threads.h"

namespace k2r {
namespace {

// Planes are interleaved in groups whose tiles for one place fit in this many bytes of cells.
constexpr uint64_t group_bytes = 32U << 20;
constexpr size_t group_planes = 1024;
// Tiles are read in batches of about this size.
constexpr uint64_t batch_bytes = 4U << 20;

uint64_t tile_bytes(const PlaneSource& source, unsigned side) {
    return uint64_t{std::min(source.width, side)} * std::min(source.height, side) *
           (size_of(source.format.type) + source.masked);
}

}  // namespace

// Some tiles of one row, for each plane of a group.
struct PlaneWriter::Batch {
    const Group* group = nullptr;
    Window tiles, window;
    std::vector<Bytes> cells, masks;
    std::vector<EncodedTile> encoded;  // tile after tile, each for all planes

    void read() {
        cells.resize(group->size());
        masks.resize(group->size());
        for (size_t i = 0; i < group->size(); ++i) {
            const PlaneSource& source = *(*group)[i]->source;
            cells[i].resize(window.cells() * size_of(source.format.type));
            masks[i].resize(source.masked ? window.cells() : 0);
            source.read(window, cells[i], masks[i]);
        }
    }
};

PlaneWriter::PlaneWriter(const FileInfo& info, const PlaneSources& planes) : info_(info) {
    for (const auto& [id, source] : planes)
        targets_.push_back(
            {id, &source, DirectoryWriter({source.width, source.height, info.shape.log_side()})});
}

void PlaneWriter::reserve_top_pages(BlockWriter& out) {
    const unsigned depth = Layout{info_.width, info_.height, info_.shape.log_side()}.depth();
    for (unsigned level = depth; level > 0 && level >= std::min(depth, 2U); --level) {
        for (Target& target : targets_) {
            if (target.id.overview == 0)
                target.directory.reserve(level, target.source->format.type, out);
        }
    }
}

// The smallest overviews come first and full resolution last, as in a cloud-optimised GeoTIFF.
std::vector<PlaneWriter::Group> PlaneWriter::make_groups(bool interleave) {
    Group order;
    for (Target& target : targets_) order.push_back(&target);
    std::ranges::stable_sort(order, std::greater(),
                             [](const Target* one) { return one->id.overview; });
    std::vector<Group> groups;
    uint64_t bytes = 0;
    for (Target* target : order) {
        const PlaneSource& source = *target->source;
        const uint64_t own = tile_bytes(source, info_.shape.side());
        const PlaneSource* last = groups.empty() ? nullptr : groups.back().back()->source;
        if (!interleave || last == nullptr || last->width != source.width ||
            last->height != source.height || bytes + own > group_bytes ||
            groups.back().size() == group_planes) {
            groups.emplace_back();
            bytes = 0;
        }
        groups.back().push_back(target);
        bytes += own;
    }
    return groups;
}

void PlaneWriter::encode(Batch& batch) const {
    const size_t planes = batch.group->size();
    const unsigned side = info_.shape.side();
    batch.encoded.resize(planes * batch.tiles.width());
    tbb::parallel_for(size_t{0}, batch.encoded.size(), [&](size_t job) {
        const size_t plane = job % planes, x = job / planes * side;
        const PlaneSource& source = *(*batch.group)[plane]->source;
        const TileCells cells{extent_of(batch.window).clip(x, 0, side),
                              &batch.cells[plane][x * size_of(source.format.type)],
                              source.masked ? &batch.masks[plane][x] : nullptr,
                              batch.window.width()};
        batch.encoded[job] =
            encode_tile(cells, source.format, info_.structure, info_.shape, info_.codecs);
    });
}

// The tiles of one place lie side by side, and so do the pages that they complete.
void PlaneWriter::store(const Batch& batch, BlockWriter& out) {
    auto next = batch.encoded.begin();
    std::vector<Entry> entries(batch.group->size());
    for_each_cell(batch.tiles, [&](uint32_t x, uint32_t y) {
        for (Entry& entry : entries) {
            entry = entry_of(*next);
            if (!entry.is_constant()) entry.block = out.append(next->bytes);
            ++next;
        }
        for (size_t i = 0; i < entries.size(); ++i) {
            (*batch.group)[i]->directory.add({0, x, y}, entries[i], out);
        }
    });
}

std::vector<PlaneRecord> PlaneWriter::write(BlockWriter& out, const WriteOptions& options) {
    double total = 0, done = 0;
    for (const Target& target : targets_)
        total += 1.0 * target.source->width * target.source->height;
    const std::vector<Group> groups = make_groups(options.interleave);

    // One batch is encoded while the one before it is stored and the one after it is read.
    Batch fresh, encoding;
    tbb::task_arena arena = make_arena(options.threads);
    tbb::task_group workers;
    const auto wait = [&] { arena.execute([&] { workers.wait(); }); };
    const auto advance = [&] {
        wait();
        std::swap(fresh, encoding);
        if (encoding.group != nullptr)
            arena.execute([&] { workers.run([&] { encode(encoding); }); });
        if (fresh.group == nullptr) return;
        store(fresh, out);
        done += 1.0 * fresh.window.cells() * fresh.group->size();
        if (options.progress && !options.progress(std::min(done / total, 1.0))) throw Cancelled();
    };
    try {
        for (const Group& group : groups) {
            const Layout layout{group[0]->source->width, group[0]->source->height,
                                info_.shape.log_side()};
            uint64_t bytes = 0;
            for (const Target* target : group)
                bytes += tile_bytes(*target->source, info_.shape.side());
            const uint32_t step = std::max<uint64_t>(batch_bytes / bytes, 1);
            const Window tiles = layout.nodes(0, layout.whole());
            for (uint32_t y = 0; y < tiles.y1; ++y) {
                for (uint32_t x = 0; x < tiles.x1; x += step) {
                    fresh.group = &group;
                    fresh.tiles = {x, y, std::min(x + step, tiles.x1), y + 1};
                    fresh.window =
                        hull(layout.bounds({0, x, y}), layout.bounds({0, fresh.tiles.x1 - 1, y}));
                    fresh.read();
                    advance();
                }
            }
        }
        fresh.group = nullptr;
        advance();
    } catch (...) {
        wait();
        throw;
    }
    std::vector<PlaneRecord> records;
    for (const auto& [id, source, directory] : targets_) {
        records.push_back({id, source->width, source->height, source->format, directory.root()});
        records.back().root.is_brief = has_brief_root(info_, records.back());
    }
    return records;
}

}  // namespace k2r
