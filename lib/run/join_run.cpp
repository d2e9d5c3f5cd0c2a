#include "run/join_run.h"

#include "base/threads.h"
#include "geo/repair.h"
#include "run/explanation.h"
#include "run/pipeline.h"

namespace k2r {
namespace {

JoinQuery make_query(const JoinRequest& request, const JoinRasters& rasters,
                     std::span<const SelectedBand> bands) {
    JoinQuery query;
    for (const SelectedBand& band : bands) query.bands.push_back(band.band);
    query.georef = rasters.values->georef();
    if (request.asks(Stat::Area) || request.asks(Stat::AreaMean))
        query.georef.areas = rasters.values->areas();
    query.pixels = request.pixels;
    query.range = request.values.range;
    query.match = request.values.match.value_or(Match::Any);
    query.per_band = request.per_band && !request.splits_rows();
    query.filter_only = request.filter_only;
    query.statistics = request.statistics;
    if (rasters.weights) query.weights = rasters.values->align(*rasters.weights);
    query.repair = repair_polygons;
    return query;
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
    if (!raster.geotransform)
        reporter.warn(raster.path +
                      ": it has no geotransform, so coordinates are taken for columns and rows");
    if (rasters.weights && rasters.weights->input().bands.size() > 1)
        reporter.warn(rasters.weights->input().path + ": only its first band gives weights");
}

}  // namespace

Strings JoinRasters::files() const {
    Strings all = values->input().files;
    if (weights)
        all.insert(all.end(), weights->input().files.begin(), weights->input().files.end());
    return all;
}

void run_join(const JoinRequest& request, const JoinRasters& rasters, FeatureSource& source,
              ResultSink& sink, Reporter& reporter) {
    OpenRaster& raster = *rasters.values;
    const Explanation explanation(*raster.input().cache);
    const std::vector<SelectedBand> bands = request.bands.select(raster.input());
    raster.input().check_placed();
    if (request.nearest > 0 && bands.size() > 1)
        throw Error(raster.input().path +
                    ": -nearest needs one variable and level; choose with -var and -dim");
    Join join(make_query(request, rasters, bands));
    const std::shared_ptr<ProjectorPool> projectors = raster.projectors(source.crs());
    warn_of_assumptions(rasters, source, *projectors, reporter);

    RowWriter writer(request, rasters, bands, source, sink);
    Pipeline pipeline(request, raster, join, *projectors, source, writer, reporter);
    reporter.progress(0);
    make_arena(request.threads).execute([&, task = Task::current()] {
        const Task::Scope scope(task);
        pipeline.run();
    });
    writer.finish(reporter);
    reporter.finish();
    pipeline.notes().report(source.name(), projectors->layer_crs_name(), raster, reporter);
    if (request.explain)
        reporter.explain(explanation.to_json(pipeline.counters(), join.counters()));
}

}  // namespace k2r
