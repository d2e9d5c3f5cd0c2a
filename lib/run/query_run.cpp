#include "run/query_run.h"

#include "format/prefetch.h"
#include "run/cell_query.h"
#include "run/explanation.h"

namespace k2r {
namespace {

bool matches(const CellQuery& query, Match match) {
    MatchState state;
    query.for_each_region([&](size_t band, const Window&, const Region& region) {
        if (!state.is_settled(match)) search(region, query.keys[band], match, state);
    });
    return state.matches(match);
}

std::vector<FoundCell> find_best(const CellQuery& query, End end, uint64_t count) {
    std::vector<FoundCell> cells;
    for (const RankedCell& found : query.best(end, count)) {
        const SelectedBand& band = query.bands[found.band];
        cells.push_back(
            {found.value, found.cell, query.georef.centre(found.cell), band.number, band.label});
    }
    return cells;
}

// Asks a server at once for the tiles that a count or an output is sure to need.
void fetch_ahead(const CellQuery& query, const Window& window, const QueryRequest& request) {
    const bool writes_all = !request.output.empty() && request.values.rank_count == 0;
    if (!query.bands[0].band.plane->is_remote() || !(request.count || writes_all)) return;
    std::vector<const Plane*> planes;
    for (const SelectedBand& band : query.bands) planes.push_back(band.band.plane.get());
    prefetch(planes, window, [&](size_t band, Place place, const Entry& entry) {
        const Window bounds = planes[band]->layout().bounds(place);
        const KeyRange keys = query.keys[band];
        const Summary& summary = entry.summary;
        if (summary.max < keys.low || summary.min > keys.high) return false;
        if (writes_all && request.form == QueryForm::Points) return true;
        // The directory counts the valid cells of a tile that is covered and in range.
        const bool is_counted = !writes_all && intersection(bounds, window) == bounds &&
                                keys.contains(summary.min) && keys.contains(summary.max);
        return !is_counted && leaves_range_open(summary, bounds, keys);
    });
}

QueryAnswers answer(const CellQuery& query, const QueryRequest& request) {
    QueryAnswers answers;
    answers.has_several_bands = query.bands.size() > 1;
    if (request.values.match) answers.matches = matches(query, *request.values.match);
    if (request.count) {
        answers.count = 0;
        query.for_each_region([&](size_t band, const Window&, const Region& region) {
            *answers.count += weight_in_range(region, query.keys[band]);
        });
    }
    if (request.min_max) {
        answers.min = find_best(query, End::Lowest, 1);
        answers.max = find_best(query, End::Highest, 1);
    }
    if (request.answers_rank())
        answers.ranked = find_best(query, request.values.end, request.values.rank_count);
    return answers;
}

void write_output(const CellQuery& query, const QueryRequest& request, Reporter& reporter) {
    const std::string& path = request.output;
    const Strings& inputs = query.raster.input().files;
    if (request.form == QueryForm::Mask) {
        GDALDriver* driver = find_output_driver(path, request.destination.format, GDAL_DCAP_RASTER);
        if (driver == nullptr)
            throw Error(path + ": a mask needs a raster format; give one with -f");
        if (query.windows.size() > 1)
            throw Error(path +
                        ": -projwin crosses the raster's seam of longitude, so it needs a mask for "
                        "each side");
        check_replaceable(path, request.destination.overwrite, inputs);
        return write_mask(query, path, *driver, request.mask_options, reporter);
    }
    Destination destination(path, request.destination, inputs,
                            request.form == QueryForm::Points ? "cells" : "blocks");
    const ValueFilter& values = request.values;
    if (request.form == QueryForm::Blocks) {
        write_blocks(query, destination, reporter);
    } else {
        write_points(query,
                     values.rank_count > 0
                         ? std::optional(query.best(values.end, values.rank_count))
                         : std::nullopt,
                     destination, reporter);
    }
    destination.commit();
}

}  // namespace

std::vector<RankedCell> CellQuery::best(End end, uint64_t count) const {
    std::vector<RankedCell> found;
    for_each_region([&](size_t i, const Window& window, const Region&) {
        const Band& band = bands[i].band;
        const auto known = static_cast<ptrdiff_t>(found.size());
        for (const KeyedCell& cell :
             best_cells(cursor, *band.plane, window, KeyOrder(band, end), keys[i], count)) {
            found.push_back({cell, i, band.value(cell.key)});
        }
        std::ranges::inplace_merge(found, found.begin() + known, {}, [end](const RankedCell& one) {
            return std::tuple(end == End::Highest ? -one.value : one.value, one.band, one.cell.y,
                              one.cell.x);
        });
        found.resize(std::min<uint64_t>(found.size(), count));
    });
    return found;
}

QueryAnswers run_query(const QueryRequest& request, const std::shared_ptr<OpenRaster>& main,
                       std::span<const AddedRaster> added, Reporter& reporter) {
    if (!added.empty() && request.source.expression.empty())
        throw Error("-with needs -calc in a query");
    const std::shared_ptr<OpenRaster> values =
        values_of(request.source, main, added, request.bands.raw);
    OpenRaster& raster = *values;
    const RasterInput& input = raster.input();
    const Explanation explanation(*input.cache);
    Cursor cursor;
    CellQuery query{raster,
                    raster.georef(),
                    request.windows_in(raster, *main, reporter),
                    request.bands.select(input),
                    {},
                    cursor};
    for (const SelectedBand& band : query.bands)
        query.keys.push_back(keys_of(band.band, request.values.range.value_or(ValueRange{})));
    reporter.progress(0);
    for (const Window& window : query.windows) fetch_ahead(query, window, request);
    QueryAnswers answers = answer(query, request);
    if (!request.output.empty()) write_output(query, request, reporter);
    reporter.finish();
    if (request.explain) reporter.explain(explanation.to_json({}, cursor.counters));
    return answers;
}

}  // namespace k2r
