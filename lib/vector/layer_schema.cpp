#include "vector/layer_schema.h"

#include "geo/crs.h"
#include "vector/field_domains.h"
#include "vector/field_names.h"

namespace k2r {
namespace {

// Some formats fail at about this many, each in its own words.
constexpr size_t many_fields = 250;

// MapInfo stores no CRS for a layer without geometries.
void add_any_point(OGRLayer& layer) {
    OGRFeature feature(layer.GetLayerDefn());
    const OGRPoint point(0, 0);
    feature.SetGeometry(&point);
    if (layer.CreateFeature(&feature) != OGRERR_NONE) throw_gdal_error("cannot write a point");
}

class Planner {
  public:
    Planner(const Destination& destination, const LayerModel& model, KeyPlan key,
            Reporter& reporter)
        : destination_(destination),
          format_(destination.format()),
          model_(model),
          key_(key),
          reporter_(reporter),
          options_(list_of(destination.options().layer_options)),
          writes_text_(destination.is_untyped_csv()) {}

    void plan_fields(std::span<const NewField> added);
    // Checks the CRS, and returns the names that the fields have if they are there.
    Strings match_old_layer() const;
    OGRLayer& create_layer(GDALDataset& dataset) const;
    // A field that `names` finds is not made again. Domains go to `owner`, unless that is null.
    std::vector<int> create_fields(OGRLayer& layer, const Strings& names, GDALDataset* owner) const;

  private:
    void add(const OGRFieldDefn& wanted);
    void name_fields();
    Error too_many_fields() const;

    const Destination& destination_;
    const OutputFormat& format_;
    const LayerModel& model_;
    KeyPlan key_;
    Reporter& reporter_;
    CPLStringList options_;
    // CSV has no types, and OGR would write only 15 digits, and times that are not ISO 8601.
    bool writes_text_;
    std::vector<std::unique_ptr<OGRFieldDefn>> fields_;
    FieldNames names_;
};

Error Planner::too_many_fields() const {
    return Error(destination_.path() + ": " + std::to_string(fields_.size()) +
                 " fields are too many for " + format_.name() +
                 "; -long writes a row for each band instead");
}

void Planner::add(const OGRFieldDefn& wanted) {
    OGRFieldDefn& field = *fields_.emplace_back(std::make_unique<OGRFieldDefn>(&wanted));
    field.SetUnique(FALSE);  // a feature may give several rows
    const bool is_real_text = writes_text_ && field.GetType() == OFTReal;
    const OGRFieldType type = is_real_text ? OFTString : format_.stored_type(field.GetType());
    if (type == field.GetType()) return;
    field.SetSubType(OFSTNone);
    field.SetType(type);
    if (is_list(wanted.GetType())) field.SetSubType(OFSTJSON);
    field.SetWidth(0);
    field.SetPrecision(0);
    field.SetDefault(nullptr);
}

void Planner::plan_fields(std::span<const NewField> added) {
    for (const auto& field : model_.fields) add(*field);
    for (const NewField& field : added) {
        constexpr OGRFieldType types[] = {OFTReal, OFTInteger64, OFTDateTime, OFTString, OFTString};
        add({field.name.c_str(), writes_text_ ? OFTString : types[static_cast<int>(field.kind)]});
    }
    if (key_.is_last_field) add({model_.key->name.c_str(), model_.key->type});
    if (fields_.size() > format_.most_fields(destination_.path())) throw too_many_fields();
    name_fields();
}

void Planner::name_fields() {
    const bool is_utf8 = EQUAL(options_.FetchNameValueDef("ENCODING", "UTF-8"), "UTF-8");
    names_ = FieldNames({format_.longest_name(), is_utf8});
    if (OGRLayer* old = destination_.existing_layer()) {
        // A field with such a name would give the rows their FIDs, which only -lco FID= asks for.
        for (const char* column : {old->GetFIDColumn(), old->GetGeometryColumn()}) {
            if (*column != '\0' && old->GetLayerDefn()->GetFieldIndex(column) < 0 &&
                !EQUAL(column, options_.FetchNameValueDef("FID", "")))
                names_.reserve(column);
        }
    }
    for (const auto& field : fields_) {
        const std::string wanted = format_.spelling_of(field->GetNameRef()),
                          name = names_.unused(wanted);
        if (name != wanted &&
            !(key_.is_last_field && field == fields_.back() && destination_.has_old_rows()))
            reporter_.warn(std::string("the layer has a field named ")
                               .append(wanted)
                               .append(" already, so the new one is ")
                               .append(name));
        names_.reserve(name);
        field->SetName(name.c_str());
    }
    // Names that fit come first, so that none of them has to change.
    constexpr size_t most_listed = 8;
    std::string changes;
    Strings shortened;
    for (size_t i = 0, count = 0; i < fields_.size(); ++i) {
        const std::string wanted = fields_[i]->GetNameRef();
        if (names_.fits(wanted)) continue;
        const std::string name = names_.shortened(wanted, i >= model_.fields.size());
        names_.reserve(name);
        fields_[i]->SetName(name.c_str());
        if (i < model_.fields.size()) shortened.push_back(wanted);
        if (++count <= most_listed)
            changes.append(count > 1 ? ", " : "").append(wanted).append(" to ").append(name);
        if (count == most_listed + 1) changes += ", ...";
    }
    // The old layer has a field for one more name that starts so, and either could be meant.
    OGRLayer* old = destination_.existing_layer();
    for (const std::string& wanted : shortened) {
        if (old != nullptr &&
            old->GetLayerDefn()->GetFieldIndex(names_.shortened(wanted, false).c_str()) >= 0)
            throw Error(destination_.path() + ": several of its shortened fields could be " +
                        wanted);
    }
    if (!changes.empty())
        reporter_.warn(destination_.path() + ": field names are shortened: " + changes);
}

OGRLayer& Planner::create_layer(GDALDataset& dataset) const {
    CPLStringList options = options_;
    const auto by_default = [&](const char* option, const std::string& value) {
        if (options.FetchNameValue(option) == nullptr) options.SetNameValue(option, value.c_str());
    };
    if (format_.is("ESRI Shapefile")) by_default("ENCODING", "UTF-8");
    if (writes_text_) by_default("STRING_QUOTING", "IF_NEEDED");
    // Its index would reorder the features, and refuses those without geometry.
    if (format_.is("FlatGeobuf")) by_default("SPATIAL_INDEX", "NO");
    if (key_.names_id_column) by_default("FID", names_.unused(model_.key->name));
    if (format_.is("SQLite")) {
        by_default("FID", names_.unused("ogc_fid"));
        by_default("GEOMETRY_NAME", names_.unused("geometry"));
    }
    for (const char* option : {"FID", "GEOMETRY_NAME"}) {
        const std::string usual = format_.default_column(option).value_or("");
        if (!format_.is("CSV") && names_.unused(usual) != usual)
            by_default(option, names_.unused(usual));
    }
    const bool spatial = destination_.options().geometry;
    const CountedCrs crs = spatial ? model_.counted_crs() : nullptr;
    // In these formats too, one type stands for both single and multiple parts.
    const bool is_mixed = format_.is("ESRI Shapefile") || format_.is_geodatabase()
                              ? wkbFlatten(model_.geometry_type) == wkbGeometryCollection
                              : model_.may_be_multi && !format_.is("OGR_GMT");
    const OGRwkbGeometryType type = !spatial   ? wkbNone
                                    : is_mixed ? wkbUnknown
                                               : model_.geometry_type;
    const std::string& name = destination_.options().layer_name;
    OGRLayer* layer = dataset.CreateLayer(name.c_str(), crs.get(), type, options.List());
    if (layer == nullptr)
        throw_gdal_error(destination_.path() + ": cannot create the layer " + name);
    return *layer;
}

// By position, because a driver may change a name.
std::vector<int> Planner::create_fields(OGRLayer& layer, const Strings& names,
                                        GDALDataset* owner) const {
    std::vector<int> places;
    for (size_t i = 0; i < fields_.size(); ++i) {
        check_cancelled();
        int place = names.empty() ? -1 : layer.GetLayerDefn()->GetFieldIndex(names[i].c_str());
        if (place < 0) {
            OGRFieldDefn field(fields_[i].get());
            owner != nullptr ? bring_domain(field, model_, *owner, reporter_)
                             : field.SetDomainName("");
            // The old rows will have no value.
            if (!names.empty()) field.SetNullable(TRUE);
            const int count = layer.GetLayerDefn()->GetFieldCount();
            if (layer.CreateField(&field) != OGRERR_NONE) {
                if (i >= many_fields) throw too_many_fields();
                throw_gdal_error(destination_.path() + ": cannot create the field " +
                                 field.GetNameRef());
            }
            // A driver may make a field that it has built in serve for this one.
            place = layer.GetLayerDefn()->GetFieldCount() > count
                        ? count
                        : layer.GetLayerDefn()->GetFieldIndex(field.GetNameRef());
        }
        places.push_back(place);
    }
    return places;
}

Strings Planner::match_old_layer() const {
    Strings names;
    for (const auto& field : fields_) names.emplace_back(field->GetNameRef());
    const PlainCrs theirs(destination_.old_crs()), ours(&model_.crs);
    bool crs_fits = !destination_.options().geometry || theirs.crs.IsEmpty() ||
                    ours.crs.IsEmpty() || is_same_crs(theirs.crs, ours.crs) ||
                    format_.is_always_lon_lat();
    TrialDataset trial(format_, destination_.path(), destination_.options().dataset_options);
    try {
        if (trial.get() != nullptr) {
            OGRLayer& layer = create_layer(*trial.get());
            for (size_t i = 0; const int place : create_fields(layer, {}, nullptr)) {
                if (place >= 0) names[i] = layer.GetLayerDefn()->GetFieldDefn(place)->GetNameRef();
                ++i;
            }
            // A format may know a CRS only roughly, or have just one.
            if (!crs_fits && format_.is("MapInfo File")) add_any_point(layer);
            GDALDataset* stored = crs_fits ? nullptr : trial.reopen();
            if (stored != nullptr && stored->GetLayerCount() > 0)
                crs_fits =
                    is_same_crs(theirs.crs, PlainCrs(stored->GetLayer(0)->GetSpatialRef()).crs);
        }
    } catch (const Cancelled&) {
        throw;
    } catch (const Error&) {
        // A layer that could not be made anew may still take the rows, under their own names.
        CPLErrorReset();
    }
    if (!crs_fits) throw Error(destination_.path() + ": -append would mix two CRSs in its layer");
    return names;
}

}  // namespace

LayerSchema make_schema(Destination& destination, const LayerModel& model,
                        std::span<const NewField> added, Reporter& reporter) {
    GDALDataset& dataset = destination.open();
    LayerSchema schema{destination.existing_layer(), plan_key(model, destination), {}};
    Planner planner(destination, model, schema.key, reporter);
    planner.plan_fields(added);
    Strings stored_names;
    if (destination.has_old_rows()) stored_names = planner.match_old_layer();
    if (schema.layer == nullptr) {
        stored_names.clear();
        schema.layer = &planner.create_layer(dataset);
    }
    schema.places = planner.create_fields(*schema.layer, stored_names, &dataset);
    if (schema.key.fills_old_rows) {
        copy_ids_to_field(*schema.layer, schema.places.back(), destination.path());
        reporter.warn(
            destination.path() + ": " + model.key->name +
            " numbers its rows and cannot repeat, so all rows have their keys in the field " +
            schema.layer->GetLayerDefn()->GetFieldDefn(schema.places.back())->GetNameRef());
    }
    destination.begin_rows();
    return schema;
}

}  // namespace k2r
