// Looks through GeoJSON for the ids of its features. GDAL gives them as FIDs, but does not say
// whether a FID came from the file, and makes one up for an id that is missing, repeated or not a
// number.
#pragma once

#include <ogr_feature.h>

#include <string>

namespace k2r {

struct GeoJsonIds {
    bool is_cut_short = false;    // the text ends inside an object
    bool exist = false;           // some feature has an id that its property "id" does not repeat
    bool have_property = false;   // some feature has a property "id"
    bool are_integers = true;     // all that exist
    bool are_feature_ids = true;  // every feature has its own, which GDAL gives as its FID
};

// Takes a FeatureCollection, a Feature or a sequence of them.
GeoJsonIds survey_geojson_ids(const std::string& path);

// Whether the file is a collection whose last member is its features.
bool ends_with_features(const std::string& path);

// Leaves of a feature's native data only an object with its id, or nothing if it has none.
void keep_only_geojson_id(OGRFeature& feature);
// After that: the id, which is not null.
std::string geojson_id_of(const OGRFeature& feature);

}  // namespace k2r
