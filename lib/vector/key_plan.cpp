#include "vector/key_plan.h"

#include <algorithm>

#include "base/task.h"

namespace k2r {
namespace {

KeyPlan plan_for_old_layer(const LayerModel& model, OGRLayer& old) {
    const std::string& name = model.key->name;
    KeyPlan plan;
    plan.is_last_field = model.adds_key;
    const OGRFeatureDefn& fields = *old.GetLayerDefn();
    if (!model.adds_key || !EQUAL(old.GetFIDColumn(), name.c_str()) ||
        fields.GetFieldIndex(name.c_str()) >= 0 || fields.GetFieldIndex((name + "_1").c_str()) >= 0)
        return plan;
    const Quiet quiet;
    plan.is_feature_id = model.keys_increase() && std::ranges::none_of(model.keys, [&](GIntBig id) {
                             check_cancelled();
                             return OGRFeatureUniquePtr(old.GetFeature(id)) != nullptr;
                         });
    plan.is_last_field = plan.fills_old_rows = !plan.is_feature_id;
    return plan;
}

}  // namespace

KeyPlan plan_key(const LayerModel& model, const Destination& destination) {
    if (!model.key) return {};
    const LayerKey& key = *model.key;
    const OutputFormat& format = destination.format();
    if (OGRLayer* old = destination.existing_layer()) return plan_for_old_layer(model, *old);
    KeyPlan plan;
    if (format.is_geojson() && key.is_geojson_id()) {
        plan.is_feature_id = model.one_row_each;
        plan.is_last_field = model.adds_key && !plan.is_feature_id;
        return plan;
    }
    const bool takes_ids = format.is_geodatabase() ? key.origin == LayerKey::Origin::ObjectId
                                                   : format.default_column("FID") ||
                                                         format.is_geojson() || format.is("GML");
    plan.is_feature_id = takes_ids && model.keys_increase() && !destination.has_old_rows();
    const std::string id_column =
        list_of(destination.options().layer_options).FetchNameValueDef("FID", key.name.c_str());
    plan.names_id_column = plan.is_feature_id && EQUAL(id_column.c_str(), key.name.c_str()) &&
                           (format.is_any({"GPKG", "SQLite"}) || format.is_geodatabase()) &&
                           std::ranges::count(model.source_fields, key_field) == 0;
    plan.is_last_field = model.adds_key && !plan.names_id_column;
    return plan;
}

void copy_ids_to_field(OGRLayer& layer, int field, const std::string& path) {
    const FailureWatch watch;
    std::vector<GIntBig> ids;
    for (const auto& feature : layer) ids.push_back(feature->GetFID());
    for (const GIntBig id : ids) {
        check_cancelled();
        const OGRFeatureUniquePtr feature(layer.GetFeature(id));
        if (feature) feature->SetField(field, id);
        if (!feature || layer.SetFeature(feature.get()) != OGRERR_NONE)
            throw_gdal_error(path + ": cannot update feature " + std::to_string(id));
    }
    watch.check(path + ": cannot read it");
}

}  // namespace k2r
