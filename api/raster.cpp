// k2r::Raster

#include "io/gdal_task.h"
#include "run/join_run.h"
#include "run/table_sink.h"
#include "run/wkb_source.h"

namespace k2r {
namespace {

// All but the range.
JoinRequest translate(const Raster::Request& given) {
    JoinRequest request;
    if (!given.statistics.empty()) request.add_statistics(given.statistics);
    request.bands.numbers.assign(given.bands.begin(), given.bands.end());
    request.bands.raw = given.raw;
    if (given.match_all) request.values.match = Match::All;
    if (given.top > 0) request.values.set_rank(End::Highest, given.top);
    if (given.bottom > 0) request.values.set_rank(End::Lowest, given.bottom);
    request.pixels = given.pixels == Raster::Pixels::Center       ? PixelRule::Center
                     : given.pixels == Raster::Pixels::AllTouched ? PixelRule::AllTouched
                                                                  : PixelRule::Fractional;
    request.per_band = given.row_per_band;
    request.threads = given.threads;
    return request;
}

Raster::Result result_of(ResultTable table) {
    using Type = Raster::Column::Type;
    Raster::Result result;
    for (const int64_t feature : table.row_features)
        result.geometries.push_back(table.feature_ids[feature]);
    for (ResultColumn& column : table.columns) {
        const Type type = column.kind == NewField::Kind::Real      ? Type::Real
                          : column.kind == NewField::Kind::Instant ? Type::Instant
                          : column.kind == NewField::Kind::Text    ? Type::Text
                                                                   : Type::Integer;
        result.columns.push_back({std::move(column.name),
                                  type,
                                  std::move(column.reals),
                                  std::move(column.integers),
                                  {column.is_null.begin(), column.is_null.end()},
                                  column.texts ? *column.texts : Strings()});
    }
    return result;
}

}  // namespace

struct Raster::State {
    std::shared_ptr<OpenRaster> raster;
};

Raster::Raster(const std::string& path, const Monitor& monitor)
    : state_(std::make_shared<State>()) {
    register_drivers();
    GdalTask(monitor).run([&](Reporter& reporter) {
        state_->raster = std::make_shared<OpenRaster>(open_raster(path, reporter));
    });
}

Raster::Result Raster::join(const std::vector<std::string>& geometries, const Request& request,
                            const Monitor& monitor) const {
    if (!state_ || (request.weights != nullptr && !request.weights->state_))
        throw Error("the raster has been moved from");
    JoinRequest own = translate(request);
    const auto set_bound = [&](const Bound& bound, ValueFilter::Side side, const char* name) {
        if (bound.is_set_)
            own.values.set_bound(side, {Number::sum(bound.high_, bound.low_), bound.inclusive_},
                                 name);
    };
    set_bound(request.low, ValueFilter::Side::Low, "low");
    set_bound(request.high, ValueFilter::Side::High, "high");
    own.explain = monitor.explain != nullptr;
    own.settle(request.weights != nullptr);

    WkbFeatures features;
    features.name = "the geometries";
    features.crs = {nullptr, request.crs, true};
    for (const std::string& wkb : geometries)
        features.geometries.emplace_back(reinterpret_cast<const uint8_t*>(wkb.data()), wkb.size());
    WkbSource source(std::move(features));
    TableSink sink;
    GdalTask(monitor).run([&](Reporter& reporter) {
        JoinRasters rasters{for_this_process(state_->raster, reporter), nullptr};
        if (request.weights != nullptr)
            rasters.weights = for_this_process(request.weights->state_->raster, reporter);
        run_join(own, rasters, source, sink, reporter);
    });
    return result_of(sink.take());
}

}  // namespace k2r
