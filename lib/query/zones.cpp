#include "query/zones.h"

#include "query/region.h"

namespace k2r {

std::map<int64_t, Coverage> zones_of(const Band& band, const CellGrid& grid) {
    std::map<int64_t, Coverage> zones;
    const auto zone_of = [&](Key key) -> Coverage& {
        const std::optional<int64_t> zone = band.value(key).to_int64();
        if (!zone)
            throw NotZones("zones must be whole numbers, not " + format_value(band.value(key)));
        if (zones.size() > most_zones)
            throw NotZones("there are more than " + std::to_string(most_zones) + " zones");
        return zones[*zone];
    };
    Cursor cursor;
    const auto on_node = [&](const Node& node, const auto&) {
        if (node.is_empty()) return Step::Skip;
        const uint64_t cells = uint64_t{1} << 2 * node.square.log_side;
        if (!node.is_uniform() || node.bounds.cells() != cells) return Step::Descend;
        zone_of(node.summary.min)
            .pieces.push_back({node.square, 0, Piece::inside, static_cast<double>(cells)});
        return Step::Skip;
    };
    const auto on_patch = [&](const Node& node, const PatchCover&) {
        const Patch& patch = cursor.decode(node);
        for (Mask rest = patch.valid; rest.any();) {
            const Key key = patch.extremes(rest).low;
            const Mask cells = patch.within({key, key});
            Coverage& zone = zone_of(key);
            zone.pieces.push_back({node.square, 0, static_cast<uint32_t>(zone.boundaries.size()),
                                   1.0 * cells.count()});
            zone.boundaries.push_back({cells, cells, 0, 0});
            rest = rest & ~cells;
        }
        return true;
    };
    Region(cursor, *band.plane, band.plane->layout().whole()).walk(Visitor{on_node, on_patch});
    for (auto& [zone, coverage] : zones) {
        weigh_by_size(coverage, 0, grid);
        for (Piece& piece : coverage.pieces)
            piece.order = morton_code(piece.square.x / patch_side, piece.square.y / patch_side);
        cancellable_sort(coverage.pieces, &Piece::order);
        coverage.part_starts = {0};
    }
    return zones;
}

Window extent_of(const Coverage& coverage, const CellGrid& grid) {
    Window all;
    for (const Piece& piece : coverage.pieces) {
        const Square& at = piece.square;
        const Window own{at.x, at.y, at.x + (1U << at.log_side), at.y + (1U << at.log_side)};
        all = all.empty() ? own : hull(all, own);
    }
    return intersection(all, {0, 0, grid.width, grid.height});
}

}  // namespace k2r
