#include "run/layer_sink.h"

#include <charconv>

namespace k2r {
namespace {

constexpr size_t most_classes = 10000;

LayerModel model_of(const LayerInput& input, bool one_row_each) {
    LayerModel model;
    OGRLayer& layer = input.layer();
    model.source_fields = input.fields();
    for (const int field : input.fields())
        model.fields.push_back(
            std::make_unique<OGRFieldDefn>(layer.GetLayerDefn()->GetFieldDefn(field)));
    model.geometry_type = layer.GetGeomType();
    const OGRwkbGeometryType flat = wkbFlatten(model.geometry_type);
    model.may_be_multi = input.is_shapefile() && (flat == wkbPolygon || flat == wkbLineString);
    if (input.crs() != nullptr) model.crs = *input.crs();
    model.id_column = layer.GetFIDColumn();
    model.keeps_ids = one_row_each && input.has_own_ids();
    return model;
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

// The shortest text that reads back as the value, so that the class 0.1f is frac_0.1.
std::string class_name(Number value) {
    char text[64];
    const bool is_single = !value.is_whole() && static_cast<float>(value.to_double()) == value;
    return is_single ? std::string(text, std::to_chars(text, text + sizeof text,
                                                       static_cast<float>(value.to_double()))
                                             .ptr)
                     : format_value(value);
}

}  // namespace

ResultTable::ResultTable(Destination& destination, LayerInput& input, std::vector<Column> columns,
                         bool one_row_each, Reporter& reporter)
    : destination_(destination),
      input_(input),
      reporter_(reporter),
      columns_(std::move(columns)),
      model_(model_of(input, one_row_each)),
      classes_(std::ranges::count_if(
          columns_, [](const Column& column) { return column.class_suffix.has_value(); })) {
    if (classes_.empty() && !destination.must_wait()) {
        open();
    } else {
        spool_.emplace(*input.layer().GetLayerDefn());
    }
}

void ResultTable::open() {
    std::vector<NewField> fields;
    auto classes = classes_.begin();
    for (const Column& column : columns_) {
        if (!column.class_suffix) {
            fields.push_back(column);
            continue;
        }
        for (const Number value : *classes++)
            fields.push_back({"frac_" + class_name(value) + *column.class_suffix});
    }
    output_.emplace(destination_, model_, fields, reporter_);
}

void ResultTable::add(OGRFeature& feature, const JoinRow& row) {
    if (!spool_) return write(feature, row);
    for (size_t i = 0; i < classes_.size(); ++i) {
        for (const ValueWeight& one : row.fractions[i])
            class_count_ += classes_[i].insert(one.value).second;
    }
    if (class_count_ > most_classes) {
        throw Error("frac would need more than 10000 fields; it is meant for rasters of classes");
    }
    spool_->add(feature, destination_.options().geometry, to_bytes(row));
}

void ResultTable::write(OGRFeature& feature, const JoinRow& row) {
    if (classes_.empty()) return output_->write(&feature, row.values, feature.GetGeometryRef());
    std::vector<Number> values;
    for (size_t i = 0, group = 0; i < columns_.size(); ++i) {
        if (!columns_[i].class_suffix) {
            values.push_back(row.values[i]);
            continue;
        }
        const std::vector<ValueWeight>& own = row.fractions[group];
        auto next = own.begin();
        for (const Number value : classes_[group++]) {
            values.push_back(own.empty()                                 ? no_value
                             : next != own.end() && next->value == value ? next++->weight
                                                                         : 0);
        }
    }
    output_->write(&feature, values, feature.GetGeometryRef());
}

void ResultTable::finish() {
    if (spool_) {
        input_.close();
        open();
        uint64_t written = 0;
        spool_->replay([&](OGRFeature& feature, ByteSpan bytes) {
            write(feature, parse_row(bytes, columns_.size()));
            if (++written % 4096 == 0) reporter_.progress(0.99);
        });
    }
    output_.reset();
    destination_.commit();
}

}  // namespace k2r
