#include "run/layer_sink.h"

#include <utility>

namespace k2r {
namespace {

Strings both(Strings files, const Strings& more) {
    files.insert(files.end(), more.begin(), more.end());
    return files;
}

LayerModel model_of(const LayerInput& input, bool one_row_each) {
    LayerModel model;
    OGRLayer& layer = input.layer();
    model.source_fields = input.fields();
    for (const int field : input.fields()) {
        model.fields.push_back(input.field_definition(field));
        if (const OGRFieldDomain* domain = input.domain(model.fields.back()->GetDomainName()))
            model.domains.emplace_back(domain->Clone());
    }
    model.geometry_type = layer.GetGeomType();
    const OGRwkbGeometryType flat = wkbFlatten(model.geometry_type);
    model.may_be_multi = input.is_shapefile() && (flat == wkbPolygon || flat == wkbLineString);
    if (input.crs() != nullptr) model.crs = *input.crs();
    model.key = input.key();
    model.adds_key = input.adds_key();
    model.one_row_each = one_row_each;
    return model;
}

// A geodatabase has one type for lines and one for polygons, of any number of parts.
OGRwkbGeometryType merged_type(OGRwkbGeometryType so_far, OGRwkbGeometryType next) {
    const bool is_single =
        OGR_GT_IsSubClassOf(next, wkbGeometryCollection) == FALSE && wkbFlatten(next) != wkbPoint;
    return OGRMergeGeometryTypesEx(
        so_far, OGR_GT_GetLinear(is_single ? OGR_GT_GetCollection(next) : next), FALSE);
}

Bytes to_bytes(const JoinRow& row) {
    Bytes out;
    for (const Number value : row.values) put(out, value);
    for (const auto& classes : row.fractions) {
        put_varint(out, classes.size());
        for (const ValueWeight& one : classes) put(out, one);
    }
    return out;
}

JoinRow parse_row(ByteSpan bytes, size_t values) {
    ByteReader in(bytes);
    JoinRow row;
    while (row.values.size() < values) row.values.push_back(in.get<Number>());
    while (!in.rest().empty()) {
        for (ValueWeight& one : row.fractions.emplace_back(in.varint()))
            one = in.get<ValueWeight>();
    }
    return row;
}

}  // namespace

LayerSink::LayerSink(const std::string& path, const OutputOptions& options, LayerInput& input,
                     const Strings& other_inputs, const JoinRequest& request, Reporter& reporter)
    : input_(input),
      reporter_(reporter),
      destination_(path, options, both(input.files(), other_inputs), input.layer().GetName()),
      model_(model_of(input, request.gives_one_row_each())) {
    finds_geometry_type_ =
        destination_.format().is_geodatabase() && wkbFlatten(model_.geometry_type) == wkbUnknown;
    if (finds_geometry_type_) model_.geometry_type = wkbNone;
    if (request.chart == path) throw Error(path + ": the chart and the output need two files");
}

void LayerSink::begin(const std::vector<ResultField>& fields) {
    std::vector<ResultField> all = fields;
    if (!id_field_.empty())
        all.insert(all.begin(), ResultField{{id_field_, NewField::Kind::Integer}, {}});
    fields_ = ClassFields(std::move(all));
    if (fields_.empty() && !destination_.must_wait() && !gathers_keys() && !finds_geometry_type_) {
        open();
    } else {
        spool_.emplace(*input_.layer().GetLayerDefn());
    }
}

void LayerSink::open() {
    const std::vector<ClassFields::Field> expanded = fields_.expanded_fields();
    output_.emplace(destination_, model_, std::vector<NewField>(expanded.begin(), expanded.end()),
                    reporter_);
}

void LayerSink::add(const Feature& feature, const JoinRow& row) {
    precondition(feature.record != nullptr, "only the features of a layer can be written to one");
    const bool is_same_feature =
        std::exchange(last_position_, feature.position) == feature.position;
    if (is_same_feature && !spool_ && id_field_.empty() && destination_.is_plain_csv())
        return output_->write_again(row.values, feature.record->GetGeometryRef());
    if (id_field_.empty()) return add_row(*feature.record, row);
    JoinRow with_id = row;
    with_id.values.insert(with_id.values.begin(), feature.id);
    add_row(*feature.record, with_id);
}

void LayerSink::add_row(OGRFeature& feature, const JoinRow& row) {
    if (!spool_) return write(feature, row);
    fields_.add(row);
    if (const OGRGeometry* geometry = feature.GetGeometryRef();
        geometry != nullptr && finds_geometry_type_)
        model_.geometry_type = merged_type(model_.geometry_type, geometry->getGeometryType());
    if (gathers_keys()) model_.keys.push_back(feature.GetFID());
    spool_->add(feature, destination_.options().geometry, to_bytes(row));
}

void LayerSink::write(OGRFeature& feature, const JoinRow& row) {
    if (fields_.empty()) return output_->write(&feature, row.values, feature.GetGeometryRef());
    output_->write(&feature, fields_.expanded_values(row), feature.GetGeometryRef());
}

void LayerSink::finish() {
    if (spool_) {
        input_.close();
        // With no geometry to go by, the commonest type.
        if (model_.geometry_type == wkbNone) model_.geometry_type = wkbMultiPolygon;
        open();
        spool_->replay([&](OGRFeature& feature, ByteSpan bytes) {
            write(feature, parse_row(bytes, fields_.row_size()));
        });
    }
    output_->finish();
    output_.reset();
    destination_.commit();
}

}  // namespace k2r
