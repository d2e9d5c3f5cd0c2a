#include "format/read_window.h"

#include "format/prefetch.h"

namespace k2r {
namespace {

// In the tile's own coordinates.
Window within(const Window& part, const Window& tile) {
    return {part.x0 - tile.x0, part.y0 - tile.y0, part.x1 - tile.x0, part.y1 - tile.y0};
}

void read_tile(const CellTarget& target, const Window& window, Place place) {
    const Plane& plane = *target.plane;
    const Window bounds = plane.layout().bounds(place), part = intersection(bounds, window);
    uint8_t* out = target.cells + (part.y0 - window.y0) * target.stride +
                   (part.x0 - window.x0) * size_of(plane.type());
    std::shared_ptr<const LoadedTile> loaded;
    Entry entry = plane.entry(place);
    if (!entry.is_constant()) {
        loaded = plane.tile(place, entry);
        entry = loaded->entry;
    }
    if (entry.is_constant())
        return fill_cells(plane.type(), entry.fill, extent_of(part), out, target.stride);
    plane.naming(place, [&] { loaded->tile->read(within(part, bounds), out, target.stride); });
}

// Does nothing for a plane that is read by tiles.
void read_directly(const CellTarget& target, const Window& window, const Window& part) {
    const PlaneSource* source = target.plane->direct_source();
    if (source == nullptr) return;
    const size_t size = size_of(target.plane->type()), row = part.width() * size;
    Bytes cells(row * part.height());
    source->read(part, cells, {});
    uint8_t* out =
        target.cells + (part.y0 - window.y0) * target.stride + (part.x0 - window.x0) * size;
    for (size_t at = 0; at < cells.size(); at += row, out += target.stride)
        std::memcpy(out, &cells[at], row);
}

}  // namespace

void read_window(std::span<const CellTarget> targets, const Window& window,
                 const std::function<void(double)>& done) {
    const Layout& layout = targets[0].plane->layout();
    std::vector<const Plane*> planes;
    for (const CellTarget& target : targets) planes.push_back(target.plane);
    // Runs of tiles in file order, of about 4 million cells.
    const Window tiles = layout.nodes(0, window);
    const uint32_t most =
        std::max<size_t>((size_t{1} << 22 >> 2 * layout.log_tile_side) / targets.size(), 1);
    const uint32_t across = std::min(most, tiles.width()), down = most / across;
    uint64_t finished = 0;
    for (uint32_t y = tiles.y0; y < tiles.y1; y += down) {
        for (uint32_t x = tiles.x0; x < tiles.x1; x += across) {
            const Window run = intersection(tiles, {x, y, x + across, y + down});
            const Window bounds =
                hull(layout.bounds({0, x, y}), layout.bounds({0, run.x1 - 1, run.y1 - 1}));
            if (run.cells() * planes.size() > 1) prefetch(planes, bounds);
            for_each_cell(run, [&](uint32_t column, uint32_t row) {
                for (const CellTarget& target : targets) {
                    if (target.plane->direct_source() == nullptr)
                        read_tile(target, window, {0, column, row});
                }
            });
            for (const CellTarget& target : targets)
                read_directly(target, window, intersection(window, bounds));
            finished += run.cells();
            if (done) done(static_cast<double>(finished) / static_cast<double>(tiles.cells()));
        }
    }
}

void read_validity(const Plane& plane, const Window& window, uint8_t* valid) {
    for_each_cell(plane.layout().nodes(0, window), [&](uint32_t x, uint32_t y) {
        const Place place{0, x, y};
        const Window bounds = plane.layout().bounds(place), part = intersection(bounds, window);
        uint8_t* out = valid + size_t{part.y0 - window.y0} * window.width() + (part.x0 - window.x0);
        const auto is_mixed = [&](const Entry& entry) {
            return entry.kind == Entry::Kind::Estimated ||
                   entry.summary.count % bounds.cells() != 0;
        };
        std::shared_ptr<const LoadedTile> loaded;
        Entry entry = plane.entry(place);
        if (is_mixed(entry)) entry = (loaded = plane.tile(place, entry))->entry;
        if (!is_mixed(entry))
            return fill_cells(ValueType::UInt8, entry.summary.count > 0, extent_of(part), out,
                              window.width());
        plane.naming(
            place, [&] { loaded->tile->read_validity(within(part, bounds), out, window.width()); });
    });
}

PlaneSource source_of(const std::shared_ptr<const Plane>& plane, bool masked) {
    const auto read = [plane](const Window& window, std::span<uint8_t> cells,
                              std::span<uint8_t> mask) {
        const CellTarget target{plane.get(), cells.data(),
                                static_cast<ptrdiff_t>(cells.size() / window.height())};
        read_window({&target, 1}, window);
        if (!mask.empty()) read_validity(*plane, window, mask.data());
    };
    return {plane->layout().width, plane->layout().height, plane->format(), masked, read};
}

}  // namespace k2r
