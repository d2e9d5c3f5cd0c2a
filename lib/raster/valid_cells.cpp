#include "raster/valid_cells.h"

#include "format/computed_plane.h"
#include "format/read_window.h"
#include "query/range_queries.h"
#include "raster/band_source.h"

namespace k2r {

bool has_near_nodata(const CellFormat& format) {
    if (!format.nodata) return false;
    const auto [near, far] = nodata_keys(format);
    return !far.empty() ||
           near != equal_keys(format.type, key_from_bits(format.type, *format.nodata));
}

bool keeps_nodata_values(GDALDataset& dataset, const DatasetDescription& stored) {
    const char* now = dataset.GetMetadataItem("NODATA_VALUES");
    return (now != nullptr ? now : "") == find_item(items_of(stored.metadata), "NODATA_VALUES");
}

std::shared_ptr<const Plane> with_valid_cells(const std::shared_ptr<const Plane>& stored,
                                              const BandDescription& about) {
    const CellFormat format = cell_format_of(stored->type(), about.nodata);
    const bool is_right =
        format == stored->format() && (about.excludes_near_nodata || !has_near_nodata(format));
    const std::array<KeyRange, 2> unwanted = nodata_keys(format);
    const Summary& root = stored->root().summary;
    const auto is_met = [&](KeyRange keys) {
        return !keys.empty() && keys.low <= root.max && root.min <= keys.high;
    };
    if (is_right || std::ranges::none_of(unwanted, is_met)) return stored;

    const auto estimate = [stored, format](Place place) {
        const Entry entry = stored->entry(place);
        const Summary& summary = entry.summary;
        const uint64_t cells = stored->layout().bounds(place).cells();
        if (summary.count > 0 && !entry.is_constant())
            return estimated_entry({summary.min, summary.max}, cells);
        return Entry::constant(format.type, entry.fill,
                               summary.count > 0 && is_valid(format, entry.fill), cells);
    };
    const auto unchanged = [stored, unwanted](Place place) -> std::shared_ptr<const LoadedTile> {
        Cursor cursor;
        const Region tile(cursor, *stored, stored->layout().bounds(place));
        MatchState found;
        for (const KeyRange keys : unwanted) search(tile, keys, Match::Any, found);
        const Entry entry = stored->entry(place);
        return found.pass || entry.is_constant() ? nullptr : stored->tile(place, entry);
    };
    PlaneSource source = source_of(stored, true);
    source.format = format;
    return std::make_shared<ComputedPlane>(std::move(source), stored->shape(), stored->cache(),
                                           estimate, unchanged);
}

}  // namespace k2r
