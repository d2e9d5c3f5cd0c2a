// What identifies the features of a layer without being one of its fields: a table's primary key,
// or the ids of GeoJSON.
#pragma once

#include <ogrsf_frmts.h>

#include <optional>

#include "vector/geojson_ids.h"

namespace k2r {

// Stands for the key in a list of fields.
constexpr int key_field = -1;

struct LayerKey {
    enum class Origin {
        Column,         // whose values are in no known order
        OrderedColumn,  // whose values increase from feature to feature
        ObjectId,       // the same, in a file geodatabase
        GeoJsonFid,     // GeoJSON ids that are the features' FIDs
        GeoJsonNative,  // GeoJSON ids that keep_only_geojson_id() has left in the features
    };

    std::string name;  // unlike that of any field
    Origin origin;
    OGRFieldType type = OFTInteger64;

    bool increases() const { return origin == Origin::OrderedColumn || origin == Origin::ObjectId; }
    bool is_geojson_id() const {
        return origin == Origin::GeoJsonFid || origin == Origin::GeoJsonNative;
    }
    // A key with the name that GDAL gives by default mostly just counts the rows.
    bool is_named() const { return !EQUAL(name.c_str(), "fid") && !EQUAL(name.c_str(), "ogc_fid"); }

    // A feature whose one field can hold the key.
    OGRFeatureUniquePtr blank_value() const;
    void copy(const OGRFeature& from, OGRFeature& to, int field) const;
};

// `table_of` is the dataset that the layer is a whole table of, or null.
std::optional<LayerKey> column_key(OGRLayer& layer, GDALDataset* table_of);

LayerKey geojson_key(OGRLayer& layer, const GeoJsonIds& ids, LayerKey::Origin origin);

}  // namespace k2r
