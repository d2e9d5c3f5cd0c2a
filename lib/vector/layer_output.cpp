#include "vector/layer_output.h"

#include <charconv>

#include "base/iso_time.h"
#include "geo/crs.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

std::string lower(const std::string& name) {
    return CPLString(name).tolower();
}

bool lists(GDALDriver& driver, const char* item, const char* word) {
    const char* text = driver.GetMetadataItem(item);
    return text != nullptr && std::strstr(text, word) != nullptr;
}

// Formats differ on whether case tells names apart, so it never does here.
std::string unused_name(const std::string& wanted, const std::set<std::string>& taken) {
    std::string name = wanted;
    for (int suffix = 1; taken.contains(lower(name)); ++suffix)
        name = wanted + "_" + std::to_string(suffix);
    return name;
}

}  // namespace

LayerOutput::LayerOutput(Destination& destination, const LayerModel& model,
                         std::span<const NewField> added, Reporter& reporter)
    : destination_(destination), reporter_(reporter) {
    drops_bare_features_ =
        destination.is("FlatGeobuf") && GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 7, 0);
    if (drops_bare_features_ && !destination.options().geometry) {
        throw Error(destination.path() + ": this GDAL cannot write FlatGeobuf with -nogeom");
    }
    const CPLStringList options = list_of(destination.options().layer_options);
    writes_text_ = destination.is("CSV") && !options.FetchBool("CREATE_CSVT", false) &&
                   options.FetchNameValue("STRING_QUOTING") == nullptr;
    plan_fields(model, added);
    GDALDataset& dataset = destination.open();
    layer_ = destination.existing_layer();
    Strings stored_names;
    if (layer_ != nullptr) {
        const PlainCrs theirs(layer_->GetSpatialRef()), ours(&model.crs);
        if (destination.options().geometry && !theirs.crs.IsEmpty() && !ours.crs.IsEmpty() &&
            !is_same_crs(theirs.crs, ours.crs)) {
            throw Error(destination.path() + ": -append would mix two CRSs in its layer " +
                        layer_->GetName());
        }
        stored_names = names_as_stored(model);
    } else {
        keeps_ids_ = model.keeps_ids;
        layer_ = &create_layer(dataset, destination.options().layer_name, model);
    }
    const std::vector<int> places = create_fields(*layer_, stored_names);
    for (size_t i = 0; i < model.source_fields.size(); ++i) {
        source_map_.resize(std::max<size_t>(source_map_.size(), model.source_fields[i] + 1), -1);
        source_map_[model.source_fields[i]] = places[i];
    }
    added_fields_.assign(places.end() - static_cast<ptrdiff_t>(added.size()), places.end());
    has_geometry_ =
        destination.options().geometry && layer_->GetLayerDefn()->GetGeomFieldCount() > 0;
    feature_.reset(OGRFeature::CreateFeature(layer_->GetLayerDefn()));
}

void LayerOutput::plan_fields(const LayerModel& model, std::span<const NewField> added) {
    // A shapefile would keep only the date.
    const bool has_times =
        !destination_.is("ESRI Shapefile") &&
        lists(destination_.driver(), GDAL_DMD_CREATIONFIELDDATATYPES, "DateTime");
    std::set<std::string> taken;
    const auto plan = [&](std::unique_ptr<OGRFieldDefn> field) {
        const std::string wanted = field->GetNameRef(), name = unused_name(wanted, taken);
        if (name != wanted)
            reporter_.warn("the layer has a field named " + wanted +
                           " already, so the new one is " + name);
        taken.insert(lower(name));
        field->SetName(name.c_str());
        if (!has_times && (field->GetType() == OFTDateTime || field->GetType() == OFTTime))
            field->SetType(OFTString);
        planned_.push_back(std::move(field));
    };
    for (const auto& source : model.fields) {
        auto field = std::make_unique<OGRFieldDefn>(source.get());
        field->SetUnique(FALSE);  // a feature may give several rows
        field->SetDomainName("");
        plan(std::move(field));
    }
    for (const auto& [name, kind] : added) {
        constexpr OGRFieldType types[] = {OFTReal, OFTInteger64, OFTDateTime, OFTString};
        plan(std::make_unique<OGRFieldDefn>(
            name.c_str(), writes_text_ ? OFTString : types[static_cast<int>(kind)]));
        kinds_.push_back(kind);
    }
}

OGRLayer& LayerOutput::create_layer(GDALDataset& dataset, const std::string& name,
                                    const LayerModel& model) const {
    CPLStringList options = list_of(destination_.options().layer_options);
    const auto by_default = [&](const char* option, const std::string& value) {
        if (options.FetchNameValue(option) == nullptr) options.SetNameValue(option, value.c_str());
    };
    if (destination_.is("ESRI Shapefile")) by_default("ENCODING", "UTF-8");
    if (writes_text_) by_default("STRING_QUOTING", "IF_NEEDED");
    // Its index would reorder the features, and refuses those without geometry.
    if (destination_.is("FlatGeobuf")) by_default("SPATIAL_INDEX", "NO");
    if (destination_.is("GPKG") || destination_.is("SQLite")) {
        std::set<std::string> taken;
        for (const auto& field : planned_) taken.insert(lower(field->GetNameRef()));
        const bool is_gpkg = destination_.is("GPKG");
        by_default("FID", unused_name(model.keeps_ids && !model.id_column.empty() ? model.id_column
                                      : is_gpkg                                   ? "fid"
                                                                                  : "ogc_fid",
                                      taken));
        by_default("GEOMETRY_NAME", unused_name(is_gpkg ? "geom" : "geometry", taken));
    }
    const bool spatial = destination_.options().geometry;
    const auto release = [](OGRSpatialReference* crs) { crs->Release(); };
    const std::unique_ptr<OGRSpatialReference, decltype(release)> crs(
        spatial && !model.crs.IsEmpty() ? model.crs.Clone() : nullptr);
    const bool is_mixed = destination_.is("ESRI Shapefile")
                              ? wkbFlatten(model.geometry_type) == wkbGeometryCollection
                              : model.may_be_multi;
    const OGRwkbGeometryType type = !spatial   ? wkbNone
                                    : is_mixed ? wkbUnknown
                                               : model.geometry_type;
    OGRLayer* layer = dataset.CreateLayer(name.c_str(), crs.get(), type, options.List());
    if (layer == nullptr)
        throw_gdal_error(destination_.path() + ": cannot create the layer " + name);
    return *layer;
}

// By position, because a driver may change a name. A field that `names` finds is not made again.
std::vector<int> LayerOutput::create_fields(OGRLayer& layer, const Strings& names) const {
    std::vector<int> places;
    for (size_t i = 0; i < planned_.size(); ++i) {
        check_cancelled();
        int place = names.empty() ? -1 : layer.GetLayerDefn()->GetFieldIndex(names[i].c_str());
        if (place < 0) {
            const int count = layer.GetLayerDefn()->GetFieldCount();
            if (layer.CreateField(planned_[i].get()) != OGRERR_NONE) {
                throw_gdal_error(destination_.path() + ": cannot create the field " +
                                 planned_[i]->GetNameRef());
            }
            // A driver may make a field that it has built in serve for this one.
            place = layer.GetLayerDefn()->GetFieldCount() > count
                        ? count
                        : layer.GetLayerDefn()->GetFieldIndex(planned_[i]->GetNameRef());
        }
        places.push_back(place);
    }
    return places;
}

// How a shapefile shortens names depends on those before, so this asks the driver for them all.
Strings LayerOutput::names_as_stored(const LayerModel& model) const {
    Strings names;
    for (const auto& field : planned_) names.emplace_back(field->GetNameRef());
    if (!destination_.is("ESRI Shapefile")) return names;
    const Quiet quiet;
    const TemporaryFolder folder("/vsimem/" + unique_suffix(), destination_.path());
    const GDALDatasetUniquePtr trial(
        destination_.driver().Create(folder.path().c_str(), 0, 0, 0, GDT_Unknown, nullptr));
    if (!trial) throw_gdal_error(destination_.path() + ": cannot match its fields");
    OGRLayer& layer = create_layer(*trial, "trial", model);
    for (size_t i = 0; const int place : create_fields(layer, {}))
        names[i++] = layer.GetLayerDefn()->GetFieldDefn(place)->GetNameRef();
    return names;
}

void LayerOutput::set_value(int field, NewField::Kind kind, Number value) {
    if (field < 0) return;
    if (value.is_nan()) return feature_->SetFieldNull(field);
    if (writes_text_ && kind <= NewField::Kind::Integer) {
        char text[32] = {};
        kind == NewField::Kind::Real
            ? std::to_chars(text, text + 31, value.to_double(), std::chars_format::general, 15)
            : std::to_chars(text, text + 31, value.to_int64().value());
        return feature_->SetField(field, text);
    }
    switch (kind) {
        case NewField::Kind::Real:
            return feature_->SetField(field, value.to_double());
        case NewField::Kind::Integer:
            return feature_->SetField(field, static_cast<GIntBig>(value.to_int64().value()));
        case NewField::Kind::Instant:
            return feature_->SetField(field, format_time(value.to_int64().value()).c_str());
        case NewField::Kind::Verdict:
            return feature_->SetField(field, value != 0 ? "definitive" : "probable");
    }
}

void LayerOutput::check_encoding(const OGRFeature& source) const {
    for (int i = 0; i < source.GetFieldCount(); ++i) {
        const OGRFieldDefn& field = *source.GetFieldDefnRef(i);
        if (source_map_[i] < 0 || field.GetType() != OFTString ||
            CPLIsUTF8(source.GetFieldAsString(i), -1) != FALSE)
            continue;
        reporter_.warn(std::string("the field ") + field.GetNameRef() +
                       " holds text that is not UTF-8, which is copied as it is");
    }
}

void LayerOutput::write(OGRFeature* source, std::span<const Number> values, OGRGeometry* geometry) {
    check_cancelled();
    if (source != nullptr) {
        source_map_.resize(source->GetFieldCount(), -1);
        if (!source_map_.empty()) feature_->SetFieldsFrom(source, source_map_.data());
        check_encoding(*source);
    }
    feature_->SetFID(keeps_ids_ && source != nullptr ? source->GetFID() : OGRNullFID);
    for (size_t i = 0; i < values.size(); ++i) set_value(added_fields_[i], kinds_[i], values[i]);
    // Some drivers change the feature's geometry, so they get a copy.
    if (has_geometry_) feature_->SetGeometry(geometry);
    if (drops_bare_features_ && (geometry == nullptr || geometry->IsEmpty() != FALSE)) {
        reporter_.warn(destination_.path() +
                       ": this GDAL leaves features without geometry out of FlatGeobuf");
    }
    errno = 0;
    if (layer_->CreateFeature(feature_.get()) != OGRERR_NONE)
        throw_gdal_error(destination_.path() + ": cannot write a feature");
    destination_.check_space();
}

}  // namespace k2r
