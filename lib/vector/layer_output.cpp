#include "vector/layer_output.h"

namespace k2r {

LayerOutput::LayerOutput(Destination& destination, const LayerModel& model,
                         std::span<const NewField> added, Reporter& reporter)
    : destination_(destination),
      reporter_(reporter),
      key_(model.key),
      crs_(model.counted_crs()),
      schema_(make_schema(destination, model, added, reporter)),
      values_(*schema_.layer, destination),
      has_geometry_(destination.options().geometry &&
                    schema_.layer->GetLayerDefn()->GetGeomFieldCount() > 0),
      needs_geometry_(destination.format().is("FlatGeobuf") &&
                      GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 7, 0)) {
    if (needs_geometry_ && !destination.options().geometry)
        throw Error(destination.path() +
                    ": this GDAL cannot write FlatGeobuf without geometry, as for -nogeom or a "
                    "raster of zones");
    auto place = schema_.places.begin();
    for (size_t i = 0; i < model.fields.size(); ++i, ++place) {
        const int from = model.source_fields[i];
        if (from == key_field) {
            key_place_ = *place;
        } else if (*place >= 0 && values_.needs_care(*model.fields[i], *place)) {
            careful_copies_.push_back({from, *place});
        } else {
            plain_copies_.resize(std::max<size_t>(plain_copies_.size(), from + 1), -1);
            plain_copies_[from] = *place;
        }
    }
    for (const NewField& field : added) added_.emplace_back(*place++, field);
    if (schema_.key.is_last_field) key_place_ = *place;
    if (key_place_ >= 0) key_value_ = key_->blank_value();
    // The driver transforms only for a layer that it has just made.
    if (destination.existing_layer() != nullptr && destination.format().is_always_lon_lat() &&
        !model.crs.IsEmpty()) {
        to_lon_lat_.reset(OGRCreateCoordinateTransformation(&model.crs, destination.old_crs()));
        if (!to_lon_lat_) throw_gdal_error(destination.path() + ": cannot transform to its CRS");
    }
    go_round_ogr_if_safe(model);
}

void LayerOutput::go_round_ogr_if_safe(const LayerModel& model) {
    const auto has_own_spelling = [](const auto& field) {
        return is_list(field->GetType()) || field->GetSubType() == OFSTJSON;
    };
    // OGR pads the rows of a single field.
    if (!destination_.is_plain_csv() || has_geometry_ || schema_.places.size() < 2 ||
        std::ssize(schema_.places) != values_.feature().GetFieldCount() ||
        std::ranges::any_of(model.fields, has_own_spelling))
        return;
    std::vector<NewField> fields;
    fields.reserve(added_.size());
    for (const auto& [place, field] : added_) fields.push_back(field);
    schema_.layer = nullptr;
    csv_.emplace(destination_.hand_over(), std::move(fields), destination_.path());
}

void LayerOutput::check_encoding(const OGRFeature& source) const {
    for (int i = 0; i < source.GetFieldCount(); ++i) {
        const OGRFieldDefn& field = *source.GetFieldDefnRef(i);
        if (plain_copies_[i] < 0 || field.GetType() != OFTString ||
            CPLIsUTF8(source.GetFieldAsString(i), -1) != FALSE)
            continue;
        reporter_.warn(std::string("the field ") + field.GetNameRef() +
                       " holds text that is not UTF-8, which is copied as it is");
    }
}

void LayerOutput::copy_key(const OGRFeature& source) {
    OGRFeature& feature = values_.feature();
    if (schema_.key.is_feature_id && key_->origin == LayerKey::Origin::GeoJsonNative) {
        feature.SetNativeData(source.GetNativeData());
        feature.SetNativeMediaType("application/vnd.geo+json");
    } else if (schema_.key.is_feature_id) {
        feature_id_ = source.GetFID();
    }
    if (key_place_ < 0) return;
    key_->copy(source, *key_value_, 0);
    if (values_.needs_care(*key_value_->GetFieldDefnRef(0), key_place_))
        return values_.copy(*key_value_, 0, key_place_);
    feature.SetFieldsFrom(key_value_.get(), &key_place_);
}

void LayerOutput::copy_attributes(OGRFeature& source) {
    plain_copies_.resize(source.GetFieldCount(), -1);
    if (!plain_copies_.empty()) values_.feature().SetFieldsFrom(&source, plain_copies_.data());
    for (const auto [from, to] : careful_copies_) values_.copy(source, from, to);
    check_encoding(source);
    copy_key(source);
}

void LayerOutput::set_geometry(const OGRGeometry* geometry) {
    if (needs_geometry_ && (geometry == nullptr || geometry->IsEmpty() != FALSE)) {
        throw Error(destination_.path() +
                    ": this GDAL would leave a feature without geometry out of FlatGeobuf; use "
                    "another format");
    }
    if (!has_geometry_) return;
    // Some drivers change the feature's geometry, so they get a copy.
    values_.feature().SetGeometry(geometry);
    OGRGeometry* copy = values_.feature().GetGeometryRef();
    if (copy == nullptr) return;
    // GML takes the CRS, and so the order of the axes, from each geometry.
    copy->assignSpatialReference(crs_.get());
    if (to_lon_lat_ && copy->transform(to_lon_lat_.get()) != OGRERR_NONE)
        throw_gdal_error(destination_.path() + ": cannot transform a feature to its CRS");
}

void LayerOutput::write(OGRFeature* source, std::span<const Number> values, OGRGeometry* geometry) {
    check_cancelled();
    if (source != nullptr) copy_attributes(*source);
    if (csv_) csv_->set_texts(values_.feature(), added_.empty() ? 0 : added_[0].first);
    write_again(values, geometry);
}

void LayerOutput::finish() {
    if (csv_) csv_->finish();
}

void LayerOutput::write_again(std::span<const Number> values, OGRGeometry* geometry) {
    if (csv_) return csv_->add(values);
    check_cancelled();
    values_.feature().SetFID(feature_id_ != OGRNullFID ? feature_id_ : destination_.take_id());
    for (size_t i = 0; i < values.size(); ++i) {
        if (const auto& [place, field] = added_[i]; place >= 0)
            values_.set(place, field, values[i]);
    }
    set_geometry(geometry);
    errno = 0;
    if (schema_.layer->CreateFeature(&values_.feature()) != OGRERR_NONE)
        throw_gdal_error(destination_.path() + ": cannot write a feature");
    destination_.count_row();
}

}  // namespace k2r
