#include "format/plane_rewriter.h"

#include "base/checksum.h"
#include "base/threads.h"

namespace k2r {
namespace {

constexpr size_t cells_in_flight = size_t{8} << 20;  // in bytes

bool is_same(const Entry& old, const EncodedTile& tile) {
    if (old.is_constant())
        return tile.bytes.empty() && tile.fill == old.fill &&
               tile.summary.count == old.summary.count;
    return tile.bytes.size() == old.block.size && checksum(tile.bytes) == old.block.checksum;
}

uint64_t bytes_below(const Plane& plane, Place place) {
    const Entry entry = plane.entry(place);
    uint64_t bytes = entry.block.size;
    if (entry.is_constant() || place.level == 0) return bytes;
    for_each_cell(plane.layout().children(place), [&](uint32_t x, uint32_t y) {
        bytes += bytes_below(plane, {place.level - 1, x, y});
    });
    return bytes;
}

}  // namespace

PlaneRewriter::PlaneRewriter(const Plane& plane, const PlaneEdit& edit, const FileInfo& info,
                             BlockWriter& out, int threads)
    : plane_(plane), edit_(edit), info_(info), out_(out), threads_(threads), edited_{edit.tiles} {
    while (edited_.size() <= plane.layout().depth()) {
        std::set<Cell> above;
        for (const Cell& node : edited_.back())
            above.insert({node.x >> log_page_side, node.y >> log_page_side});
        edited_.push_back(std::move(above));
    }
}

Entry PlaneRewriter::run() {
    const Place top{plane_.layout().depth(), 0, 0};
    Entry root = plane_.root();
    if (const auto settled = without_cells(top, root)) return *settled;
    if (top.level > 0) return rewrite_page(top, root);
    const std::pair tile(top, &root);
    rewrite_tiles({&tile, 1});
    root.classes = nullptr;
    return root;
}

// The node's new entry, if its figures alone show that.
std::optional<Entry> PlaneRewriter::without_cells(Place place, const Entry& old) {
    if (edit_.has_other_mask || edited_[place.level].contains({place.x, place.y}))
        return std::nullopt;
    const CellFormat &before = plane_.format(), &after = edit_.source.format;
    if (before == after) return old;
    const Window bounds = plane_.layout().bounds(place);
    if (old.is_constant()) {
        const bool is_value = is_valid(after, old.fill);
        if (is_value == is_valid(before, old.fill)) return old;
        if (is_value && edit_.source.masked) return std::nullopt;
        changed_.push_back(bounds);
        return Entry::constant(after.type, old.fill, is_value, bounds.cells());
    }
    const bool may_gain = before.nodata && old.summary.count < bounds.cells();
    const bool may_lose = std::ranges::any_of(nodata_keys(after), [&](KeyRange keys) {
        return !keys.empty() && keys.low <= old.summary.max && old.summary.min <= keys.high;
    });
    return may_gain || may_lose ? std::nullopt : std::optional(old);
}

Entry PlaneRewriter::rewrite_page(Place place, const Entry& old) {
    const Window children = plane_.layout().children(place);
    const size_t changes_before = changed_.size();
    std::vector<Entry> entries;
    entries.reserve(children.cells());
    std::vector<std::pair<Place, Entry*>> tiles;
    for_each_cell(children, [&](uint32_t x, uint32_t y) {
        const Place child{place.level - 1, x, y};
        Entry& entry = entries.emplace_back(plane_.entry(child));
        if (const auto settled = without_cells(child, entry)) {
            entry = *settled;
        } else if (child.level > 0) {
            entry = rewrite_page(child, entry);
        } else {
            tiles.emplace_back(child, &entry);
        }
    });
    const size_t tile_bytes = plane_.layout().bounds({0, 0, 0}).cells() * size_of(plane_.type());
    const size_t batch = std::max<size_t>(cells_in_flight / tile_bytes, 1);
    for (size_t first = 0; first < tiles.size(); first += batch)
        rewrite_tiles(std::span(tiles).subspan(first, std::min(batch, tiles.size() - first)));
    if (changed_.size() == changes_before) return old;

    dead_bytes_ += old.block.size;
    const Page page(children, std::move(entries));
    Entry whole = page.summarise();
    if (!whole.is_constant()) {
        Bytes bytes;
        page.write(bytes, plane_.layout(), place);
        whole.block = out_.append(bytes);
    }
    return whole;
}

void PlaneRewriter::rewrite_tiles(std::span<const std::pair<Place, Entry*>> tiles) {
    const PlaneSource& source = edit_.source;
    std::vector<Bytes> cells, masks;
    for (const auto& [place, entry] : tiles) {
        const Window bounds = plane_.layout().bounds(place);
        source.read(bounds, cells.emplace_back(bounds.cells() * size_of(plane_.type())),
                    masks.emplace_back(source.masked ? bounds.cells() : 0));
    }
    std::vector<EncodedTile> encoded(tiles.size());
    const auto encode = [&](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) {
            const TileExtent extent = extent_of(plane_.layout().bounds(tiles[i].first));
            encoded[i] = encode_tile(
                {extent, cells[i].data(), source.masked ? masks[i].data() : nullptr, extent.width},
                source.format, info_.structure, info_.shape, info_.codecs);
        }
    };
    parallel_ranges(tiles.size(), threads_, encode);
    for (auto tile = encoded.begin(); const auto& [place, entry] : tiles) {
        if (!is_same(*entry, *tile)) {
            changed_.push_back(plane_.layout().bounds(place));
            dead_bytes_ += entry->block.size;
            *entry = entry_of(*tile);
            if (!entry->is_constant()) entry->block = out_.append(tile->bytes);
        }
        ++tile;
    }
}

uint64_t stored_bytes(const Plane& plane) {
    return bytes_below(plane, {plane.layout().depth(), 0, 0});
}

}  // namespace k2r
