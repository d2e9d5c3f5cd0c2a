// How a JoinRun gets ready.

#include "geo/repair.h"
#include "io/vsi_file.h"
#include "raster/weights_input.h"
#include "run/join_run.h"

namespace k2r {

JoinRun::JoinRun(const JoinOptions& options, Reporter& reporter)
    : options_(options),
      reporter_(reporter),
      raster_(open_raster(options.raster, reporter)),
      weights_(options.weights.empty() ? std::nullopt
                                       : std::optional(open_raster(options.weights, reporter))),
      bands_(options.bands.select(raster_)),
      raster_crs_(&raster_.crs),
      join_(make_query()),
      input_(options.vector, options.input, reporter),
      destination_(options.output, options.destination, input_files(), input_.layer().GetName()),
      layer_crs_(input_.crs()),
      projector_(layer_crs_, raster_crs_, join_.query().georef),
      columns_(options, bands_),
      batches_(input_, batch_size()),
      notes_(options.nearest > 0) {
    const bool layer_lacks = layer_crs_.crs.IsEmpty(), raster_lacks = raster_crs_.crs.IsEmpty();
    if (layer_lacks || raster_lacks) {
        reporter.warn((layer_lacks ? options.vector : options.raster) +
                      ": it has no CRS, so layer and raster are taken to agree" +
                      (raster_lacks ? "" : "; -s_srs gives the layer's"));
    }
    if (!raster_.geotransform)
        reporter.warn(options.raster +
                      ": it has no geotransform, so coordinates are taken for columns and rows");
    if (weights_ && weights_->bands.size() > 1)
        reporter.warn(options.weights + ": only its first band gives weights");
    if (!options.chart.empty()) {
        if (options.chart == options.output)
            throw Error(options.chart + ": the chart and the output need two files");
        check_replaceable(options.chart,
                          options.destination.overwrite || options.destination.append,
                          input_files());
        chart_.emplace(options, bands_, input_);
    }
    if (options.nearest > 0) metric_ = make_metric(raster_crs_, join_.query().georef);
    if (options.values.rank_count > 0)
        ranking_.emplace(join_, options.values.rank_count, options.values.end);
    table_.emplace(destination_, input_, columns_.all(),
                   !options.per_band && !metric_ && !ranking_ && !options.input.window, reporter);
}

JoinQuery JoinRun::make_query() const {
    JoinQuery query;
    for (const SelectedBand& band : bands_) query.bands.push_back(band.band);
    query.georef = raster_.georef();
    query.georef.areas = cell_areas(raster_crs_, query.georef);
    query.pixels = options_.pixels;
    query.range = options_.values.range;
    query.match = options_.values.match;
    query.per_band = options_.per_band;
    query.filter_only = options_.filter_only;
    query.statistics = options_.statistics;
    if (weights_) query.weights = align_weights(raster_, *weights_);
    query.repair = repair_polygons;
    return query;
}

Strings JoinRun::input_files() const {
    Strings files = input_.files();
    files.insert(files.end(), raster_.files.begin(), raster_.files.end());
    if (weights_) files.insert(files.end(), weights_->files.begin(), weights_->files.end());
    return files;
}

size_t JoinRun::batch_size() const {
    constexpr uint64_t most_values = 1U << 19;
    const uint64_t rows =
        options_.nearest > 0 ? std::min(options_.nearest, most_values) : bands_.size();
    // Features in no spatial order make each batch touch every tile. Where a tile that has left
    // the cache is dear to get again, large batches make that rare.
    const uint64_t cells = uint64_t{raster_.width} * raster_.height * bands_.size();
    const bool may_thrash = cells > raster_.cache->capacity();
    return std::clamp<uint64_t>(most_values / (rows * (options_.statistics.size() + 4)), 1,
                                may_thrash ? 65536 : 4096);
}

std::optional<LayerIndex> JoinRun::open_index() const {
    // A verdict is about the rectangle in cell space, which the index does not hold.
    const bool is_selective =
        (options_.values.range || ranking_) && !metric_ && !options_.filter_only;
    if (!is_selective || options_.no_index || options_.input.filters() ||
        !exists(index_path(input_)))
        return std::nullopt;
    try {
        return LayerIndex(index_path(input_), input_, options_.input.open_options);
    } catch (const Error& refusal) {
        reporter_.warn(std::string(refusal.what()) + "; it is ignored");
        return std::nullopt;
    }
}

}  // namespace k2r
