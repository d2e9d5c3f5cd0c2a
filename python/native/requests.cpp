#include "native/requests.h"

namespace k2r::python {
namespace {

using Four = std::array<double, 4>;

Box box_of(const Four& sides) {
    return {{sides[0], sides[1]}, {sides[2], sides[3]}};
}

// Bounds come as text, which holds a 64-bit integer or a decimal without rounding it.
ValueFilter value_filter(const py::dict& keywords) {
    ValueFilter values;
    if (const auto ends = item<std::array<std::optional<std::string>, 2>>(keywords, "range")) {
        const auto& [low, high] = *ends;
        if (low && high) values.set_range(*low, *high);
        if (low && !high) values.compare("-ge", *low);
        if (high && !low) values.compare("-le", *high);
    }
    for (const char* name : {"eq", "gt", "ge", "lt", "le"}) {
        if (const auto number = item<std::string>(keywords, name))
            values.compare(std::string("-") + name, *number);
    }
    if (const auto match = item<std::string>(keywords, "match")) values.set_match(*match);
    if (const auto count = item<uint64_t>(keywords, "top")) values.set_rank(End::Highest, *count);
    if (const auto count = item<uint64_t>(keywords, "bottom")) values.set_rank(End::Lowest, *count);
    return values;
}

BandSelection band_selection(const py::dict& keywords) {
    BandSelection bands;
    take(keywords, "bands", bands.numbers);
    take(keywords, "raw", bands.raw);
    if (const auto ends = item<Strings>(keywords, "time"))
        bands.set_interval(ends->at(0), ends->at(1));
    if (const auto name = item<std::string>(keywords, "over_time")) bands.set_reduction(*name);
    if (const auto name = item<std::string>(keywords, "per")) bands.set_period(*name);
    take(keywords, "var", bands.choice.variables);
    take(keywords, "dim", bands.choice.dimensions);
    return bands;
}

ValueSource value_source(const py::dict& keywords) {
    ValueSource source{raster_options(keywords), {}, item<double>(keywords, "fill")};
    take(keywords, "calc", source.expression);
    return source;
}

}  // namespace

RasterOptions raster_options(const py::dict& keywords) {
    RasterOptions options;
    take(keywords, "var", options.variables);
    take(keywords, "raster_open_options", options.open_options);
    take(keywords, "a_srs", options.crs);
    take(keywords, "a_nodata", options.nodata);
    return options;
}

JoinRequest join_request(const py::dict& keywords, bool has_weights) {
    JoinRequest request;
    request.values = value_filter(keywords);
    request.bands = band_selection(keywords);
    request.source = value_source(keywords);
    if (const auto names = item<Strings>(keywords, "stats")) request.add_statistics(*names);
    if (const auto rule = item<std::string>(keywords, "pixels")) request.set_pixels(*rule);
    if (const auto name = item<std::string>(keywords, "resampling"))
        request.set_interpolation(*name);
    if (const auto edges = item<Strings>(keywords, "bins")) request.set_bins(*edges);
    request.fill_weight = item<double>(keywords, "fill_weight");
    take(keywords, "min_coverage", request.least_share);
    take(keywords, "buffer", request.buffer_metres);
    take(keywords, "prefix", request.prefix);
    take(keywords, "cells", request.lists_cells);
    take(keywords, "class_rows", request.has_class_rows);
    take(keywords, "nearest", request.nearest);
    take(keywords, "filter_only", request.filter_only);
    take(keywords, "long", request.per_band);
    take(keywords, "band_names", request.names_bands);
    take(keywords, "chart", request.chart);
    take(keywords, "use_index", request.use_index);
    take(keywords, "num_threads", request.threads);
    const OutputOptions output = output_options(keywords);
    request.overwrite_chart = output.overwrite || output.append;
    request.explain = true;
    request.settle(has_weights, keywords.contains("rasters"));
    return request;
}

QueryRequest query_request(const py::dict& keywords, const std::string& output) {
    QueryRequest request;
    request.values = value_filter(keywords);
    request.bands = band_selection(keywords);
    request.source = value_source(keywords);
    take(keywords, "count", request.count);
    take(keywords, "minmax", request.min_max);
    if (const auto at = item<Four>(keywords, "srcwin")) {
        const auto [x, y, width, height] = *at;
        request.cell_window = {{x, y}, {x + width, y + height}};
    }
    if (const auto at = item<Four>(keywords, "projwin"))
        request.corners = {box_of(*at).low, box_of(*at).high};
    request.output = output;
    if (const auto form = item<std::string>(keywords, "form")) request.set_form(*form);
    request.destination = output_options(keywords);
    take(keywords, "creation_options", request.mask_options);
    request.explain = true;
    request.settle();
    return request;
}

LayerOptions layer_options(const py::dict& keywords) {
    LayerOptions options;
    take(keywords, "layer", options.layer);
    take(keywords, "where", options.where);
    take(keywords, "sql", options.sql);
    take(keywords, "dialect", options.dialect);
    take(keywords, "s_srs", options.source_crs);
    take(keywords, "open_options", options.open_options);
    options.fields = item<Strings>(keywords, "select");
    if (const auto at = item<Four>(keywords, "spat")) options.window = box_of(*at);
    return options;
}

OutputOptions output_options(const py::dict& keywords) {
    OutputOptions options;
    take(keywords, "format", options.format);
    take(keywords, "layer_name", options.layer_name);
    take(keywords, "layer_options", options.layer_options);
    take(keywords, "dataset_options", options.dataset_options);
    take(keywords, "overwrite", options.overwrite);
    take(keywords, "append", options.append);
    take(keywords, "geometry", options.geometry);
    return options;
}

LayerPart layer_part(const py::tuple& part) {
    const auto kind = part[0].cast<std::string>();
    if (kind == "box") return PartInBox{box_of(part[1].cast<Four>())};
    if (kind == "ids") return PartWithIds{part[1].cast<std::vector<int64_t>>()};
    if (kind == "without anchor") return PartWithoutAnchor{};
    const auto [run, index, count] = part[1].cast<std::array<uint64_t, 3>>();
    precondition(kind == "turn" && run > 0 && index < count, "a part must be of a known kind");
    return PartInTurn{run, index, count};
}

}  // namespace k2r::python
