#include "native/joins.h"

#include "native/job.h"
#include "native/raster_argument.h"
#include "native/requests.h"
#include "native/results.h"
#include "run/join_run.h"
#include "run/layer_sink.h"
#include "run/wkb_source.h"
#include "run/zone_source.h"

namespace k2r::python {
namespace {

struct Question {
    RasterArgument values;
    std::optional<RasterArgument> weights;
    AddedArguments added;
    JoinRequest request;

    Question(const py::handle& raster, const py::handle& given_weights, const py::dict& keywords)
        : values(raster),
          added(keywords),
          request(join_request(keywords, !given_weights.is_none())) {
        if (!given_weights.is_none()) weights.emplace(given_weights);
    }

    JoinRasters open(Reporter& reporter) const {
        return with_values(request,
                           {values.open(reporter, request.source.options),
                            weights ? weights->open(reporter, {}) : nullptr, added.open(reporter)});
    }

    OnCancel on_cancel() const {
        return values.is_borrowed() || added.is_borrowed() || (weights && weights->is_borrowed())
                   ? OnCancel::MustWait
                   : OnCancel::MayLeave;
    }
};

struct Result {
    std::optional<ResultTable> table;
    std::string crs;  // of a layer, as WKT, if the table has its geometries
};

py::tuple with_result(const py::tuple& said, Result result) {
    if (!result.table) return py::make_tuple(said[0], said[1], py::none());
    const py::dict table = to_python(std::move(*result.table));
    table["crs"] = result.crs;
    return py::make_tuple(said[0], said[1], table);
}

struct LayerJoin {
    std::string path;
    OGRLayer* layer;  // if there is no path
    LayerOptions input_options;
    std::optional<LayerPart> part;
    std::string output;
    OutputOptions destination;
    Strings layer_files;  // if there is no path

    Result run(const Question& question, Reporter& reporter) const {
        JoinRasters rasters = question.open(reporter);
        if (layer == nullptr && !part && is_raster_of_zones(path, input_options)) {
            ZoneLayer zones(question.request, rasters, path, input_options, reporter);
            LayerJoin plain = *this;
            plain.destination.geometry = false;
            return plain.run(question, rasters, zones.input(), zones.source(), reporter);
        }
        LayerInput input = layer != nullptr ? LayerInput(*layer, input_options, reporter)
                                            : LayerInput(path, input_options, reporter);
        return run(question, rasters, input,
                   part ? std::make_unique<PartSource>(input, *part)
                        : std::make_unique<LayerSource>(input),
                   reporter);
    }

    Result run(const Question& question, const JoinRasters& rasters, LayerInput& input,
               const std::unique_ptr<LayerSource>& source, Reporter& reporter) const {
        if (!output.empty()) {
            Strings inputs = rasters.files();
            inputs.insert(inputs.end(), layer_files.begin(), layer_files.end());
            LayerSink sink(output, destination, input, inputs, question.request, reporter);
            if (part) sink.add_id_field("source_id");
            run_join(question.request, rasters, *source, sink, reporter);
            return {};
        }
        TableSink sink(AttributeColumns(input, destination.geometry));
        run_join(question.request, rasters, *source, sink, reporter);
        const bool has_crs = destination.geometry && !PlainCrs(input.crs()).crs.IsEmpty();
        return {sink.take(), has_crs ? Crs::of(input.crs()).wkt : ""};
    }
};

}  // namespace

py::tuple join_layer(const py::handle& raster, const py::handle& weights, const py::handle& layer,
                     const std::optional<py::tuple>& part, const std::string& output,
                     const py::dict& keywords, const py::object& progress) {
    const Question question(raster, weights, keywords);
    const bool is_path = py::isinstance<py::bytes>(layer);
    const LayerJoin join{is_path ? layer.cast<std::string>() : "",
                         is_path ? nullptr : OGRLayer::FromHandle(PyLong_AsVoidPtr(layer.ptr())),
                         layer_options(keywords),
                         part ? std::optional(layer_part(*part)) : std::nullopt,
                         output,
                         output_options(keywords),
                         item<Strings>(keywords, "layer_files").value_or(Strings())};
    const auto result = std::make_shared<Result>();
    const py::tuple said =
        run_job([=](Reporter& reporter) { *result = join.run(question, reporter); }, progress,
                is_path ? question.on_cancel() : OnCancel::MustWait);
    return with_result(said, std::move(*result));
}

py::tuple join_wkb(const py::handle& raster, const py::handle& weights, const py::dict& features,
                   const py::dict& keywords, const py::object& progress) {
    const Question question(raster, weights, keywords);
    // A copy, so that the work may outlive this call.
    const auto bytes = std::make_shared<ByteStrings>();
    for (const py::handle wkb : features["wkb"])
        bytes->add(wkb.is_none() ? ""
                                 : std::string_view(
                                       py::reinterpret_borrow<py::object>(wkb).cast<py::bytes>()));
    WkbFeatures about;
    take(features, "name", about.name);
    take(features, "crs", about.crs.text);
    take(features, "labels", about.labels);
    about.crs.may_be_missing = !features["needs_crs"].cast<bool>();
    about.window = layer_options(keywords).window;
    const auto result = std::make_shared<Result>();
    const auto work = [=](Reporter& reporter) {
        WkbFeatures own = about;
        const ByteSpan all(reinterpret_cast<const uint8_t*>(bytes->bytes.data()),
                           bytes->bytes.size());
        for (int64_t begin = 0; const int64_t end : bytes->ends)
            own.geometries.push_back(all.first(end).subspan(std::exchange(begin, end)));
        WkbSource source(std::move(own));
        TableSink sink;
        run_join(question.request, question.open(reporter), source, sink, reporter);
        result->table = sink.take();
    };
    const py::tuple said = run_job(work, progress, question.on_cancel());
    return with_result(said, std::move(*result));
}

py::tuple sample_layer(const std::string& path, const py::dict& keywords, size_t count) {
    const auto found =
        std::make_shared<std::pair<int64_t, std::optional<std::vector<std::array<double, 2>>>>>();
    const auto work = [=, options = layer_options(keywords)](Reporter& reporter) {
        LayerInput input(path, options, reporter);
        found->first = input.quick_count();
        if (!input.is_searchable()) return;
        found->second.emplace();
        for (const Point anchor : sample_anchors(input, count))
            found->second->push_back({anchor.x, anchor.y});
    };
    run_job(work, py::none(), OnCancel::MayLeave);
    return py::cast(*found);
}

int64_t count_features(const std::string& path, const py::dict& keywords) {
    const auto count = std::make_shared<int64_t>();
    const auto work = [=, options = layer_options(keywords)](Reporter& reporter) {
        LayerInput input(path, options, reporter);
        // With a spatial filter, some drivers count rectangles.
        if (!options.filters()) *count = input.quick_count();
        if (options.filters() || *count < 0) {
            for (*count = 0; input.next(); ++*count) continue;
        }
    };
    run_job(work, py::none(), OnCancel::MayLeave);
    return *count;
}

}  // namespace k2r::python
