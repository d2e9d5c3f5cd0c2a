#include "run/join_run.h"

#include "base/threads.h"
#include "geo/repair.h"
#include "run/explanation.h"
#include "run/pipeline.h"

namespace k2r {
namespace {

// 0 unless a whole number of its columns makes one turn of longitude.
uint32_t columns_per_turn(const OpenRaster& raster) {
    const Georeference georef = raster.georef();
    const double period = period_of(raster.crs()), step = georef.grid.across.x;
    if (period == 0 || georef.is_rotated()) return 0;
    const double columns =
        georef.cell_at({georef.origin.x + std::copysign(period, step), georef.origin.y}).x;
    const double whole = std::round(columns);
    return whole <= georef.grid.width && std::abs(columns - whole) < 0.01
               ? static_cast<uint32_t>(whole)
               : 0;
}

JoinQuery make_query(const JoinRequest& request, OpenRaster& raster, OpenRaster* weights,
                     std::span<const SelectedBand> bands) {
    JoinQuery query;
    for (const SelectedBand& band : bands) query.bands.push_back(band.band);
    raster.input().check_placed();
    query.georef = raster.georef();
    if (request.asks(Stat::Area) || request.asks(Stat::AreaMean) || request.asks(Stat::ClassArea))
        query.georef.areas = raster.areas();
    query.pixels = request.pixels;
    query.least_share = request.least_share;
    query.interpolation = request.interpolation;
    if (request.interpolation != Interpolation::Nearest)
        query.columns_per_turn = columns_per_turn(raster);
    query.bins = request.bins();
    query.range = request.values.range;
    query.match = request.values.match.value_or(Match::Any);
    query.per_band = request.per_band && !request.splits_rows() && !request.lists_cells;
    query.filter_only = request.filter_only;
    query.statistics = request.statistics;
    if (weights != nullptr) {
        query.weights = raster.align(*weights);
        query.weights->fill = request.fill_weight;
    }
    query.repair = repair_polygons;
    return query;
}

// One without a CRS has the main raster's, as it does in an expression.
std::shared_ptr<OpenRaster> with_crs(std::shared_ptr<OpenRaster> added, const OpenRaster& main) {
    if (!added->crs_name().empty() || main.crs_name().empty()) return added;
    RasterInput input = added->copy();
    input.crs = main.crs();
    return std::make_shared<OpenRaster>(std::move(input));
}

AddedJoins make_added_joins(const JoinRequest& request, const JoinRasters& rasters,
                            const FeatureSource& source) {
    AddedJoins joins;
    BandSelection all;
    all.raw = request.bands.raw;
    for (const auto& [name, given] : rasters.added) {
        const std::shared_ptr<OpenRaster> raster =
            values_of({{}, "", request.source.fill}, with_crs(given, *rasters.values), {}, all.raw);
        std::vector<SelectedBand> bands = all.select(raster->input());
        JoinQuery query = make_query(request, *raster, rasters.weights.get(), bands);
        query.range.reset();
        joins.add({name, given->input().path, std::move(bands),
                   std::make_unique<Join>(std::move(query)),
                   raster->projectors(source.crs(), request.buffer_metres)});
    }
    return joins;
}

void warn_of_assumptions(const JoinRasters& rasters, const FeatureSource& source,
                         const ProjectorPool& projectors, Reporter& reporter) {
    const RasterInput& raster = rasters.values->input();
    const bool layer_lacks = projectors.layer_crs_name().empty(),
               raster_lacks = rasters.values->crs_name().empty();
    if (layer_lacks ? !source.crs().may_be_missing : raster_lacks) {
        reporter.warn((layer_lacks ? source.name() : raster.path) +
                      ": it has no CRS, so layer and raster are taken to agree" +
                      (raster_lacks ? "" : "; -s_srs gives the layer's"));
    }
    const auto check_geotransform = [&](const RasterInput& one) {
        if (!one.geotransform)
            reporter.warn(
                one.path +
                ": it has no geotransform, so coordinates are taken for columns and rows");
    };
    check_geotransform(raster);
    for (const AddedRaster& added : rasters.added) check_geotransform(added.raster->input());
    if (rasters.weights && rasters.weights->input().bands.size() > 1)
        reporter.warn(rasters.weights->input().path + ": only its first band gives weights");
}

}  // namespace

Strings JoinRasters::files() const {
    Strings all = values->input().files;
    if (weights)
        all.insert(all.end(), weights->input().files.begin(), weights->input().files.end());
    for (const AddedRaster& one : added)
        all.insert(all.end(), one.raster->input().files.begin(), one.raster->input().files.end());
    return all;
}

JoinRasters with_values(const JoinRequest& request, JoinRasters rasters) {
    rasters.values = values_of(request.source, rasters.values, rasters.added, request.bands.raw);
    if (!request.source.expression.empty()) rasters.added.clear();
    return rasters;
}

void run_join(const JoinRequest& request, const JoinRasters& rasters, FeatureSource& source,
              ResultSink& sink, Reporter& reporter) {
    OpenRaster& raster = *rasters.values;
    const Explanation explanation(*raster.input().cache);
    const std::vector<SelectedBand> bands = request.bands.select(raster.input());
    if (request.nearest > 0 && bands.size() > 1)
        throw Error(raster.input().path +
                    ": -nearest needs one variable and level; choose with -var and -dim");
    Join join(make_query(request, raster, rasters.weights.get(), bands));
    AddedJoins added = make_added_joins(request, rasters, source);
    const std::shared_ptr<ProjectorPool> projectors =
        raster.projectors(source.crs(), request.buffer_metres);
    warn_of_assumptions(rasters, source, *projectors, reporter);
    if (raster.input().has_split_cells && request.asks(Stat::Sum))
        reporter.warn(raster.input().path +
                      ": a finer raster splits its cells, and sum is over the finer ones");

    RowWriter writer(request, rasters, bands, added, source, sink);
    Pipeline pipeline(request, raster, join, added, *projectors, source, writer, reporter);
    reporter.progress(0);
    make_arena(request.threads).execute([&, task = Task::current()] {
        const Task::Scope scope(task);
        pipeline.run();
    });
    writer.finish(reporter);
    reporter.finish();
    pipeline.notes().report(source.name(), projectors->layer_crs_name(), raster, reporter);
    added.report(source.name(), reporter);
    if (request.explain)
        reporter.explain(explanation.to_json(pipeline.counters(), join.counters()));
}

}  // namespace k2r
