#include "vector/layer_key.h"

#include "io/errors.h"
#include "vector/field_names.h"

namespace k2r {
namespace {

std::string sql_literal(const char* text) {
    return "'" + CPLString(text).replaceAll('\'', "''") + "'";
}

// Only such a key gives SQLite's rows their order. That of a view may even repeat.
bool is_row_id(GDALDataset& database, OGRLayer& layer) {
    const Quiet quiet;
    const std::string query = "SELECT count(*) FROM pragma_table_info(" +
                              sql_literal(layer.GetName()) +
                              ") WHERE pk > 0 GROUP BY pk > 0 HAVING count(*) = 1 AND "
                              "upper(max(type)) = 'INTEGER' AND max(name) = " +
                              sql_literal(layer.GetFIDColumn()) + " COLLATE NOCASE";
    OGRLayer* found = database.ExecuteSQL(query.c_str(), nullptr, nullptr);
    if (found == nullptr) return false;
    const bool is_found = OGRFeatureUniquePtr(found->GetNextFeature()) != nullptr;
    database.ReleaseResultSet(found);
    return is_found;
}

}  // namespace

OGRFeatureUniquePtr LayerKey::blank_value() const {
    // The feature counts as its only reference.
    OGRFeatureDefn* definition = OGRFeatureDefn::CreateFeatureDefn();
    const OGRFieldDefn field(name.c_str(), type);
    definition->AddFieldDefn(&field);
    return OGRFeatureUniquePtr(OGRFeature::CreateFeature(definition));
}

void LayerKey::copy(const OGRFeature& from, OGRFeature& to, int field) const {
    if (origin != Origin::GeoJsonNative) return to.SetField(field, from.GetFID());
    if (from.GetNativeData() == nullptr) return to.SetFieldNull(field);
    to.SetField(field, geojson_id_of(from).c_str());
}

std::optional<LayerKey> column_key(OGRLayer& layer, GDALDataset* table_of) {
    const char* name = layer.GetFIDColumn();
    if (*name == '\0' || layer.GetLayerDefn()->GetFieldIndex(name) >= 0) return std::nullopt;
    const std::string driver = table_of != nullptr ? table_of->GetDriverName() : "";
    if (driver.ends_with("FileGDB")) return LayerKey{name, LayerKey::Origin::ObjectId};
    const bool is_ordered = (driver == "GPKG" || driver == "SQLite") && is_row_id(*table_of, layer);
    return LayerKey{name, is_ordered ? LayerKey::Origin::OrderedColumn : LayerKey::Origin::Column};
}

LayerKey geojson_key(OGRLayer& layer, const GeoJsonIds& ids, LayerKey::Origin origin) {
    FieldNames names;
    for (int i = 0; i < layer.GetLayerDefn()->GetFieldCount(); ++i)
        names.reserve(layer.GetLayerDefn()->GetFieldDefn(i)->GetNameRef());
    return {names.unused("id"), origin, ids.are_integers ? OFTInteger64 : OFTString};
}

}  // namespace k2r
