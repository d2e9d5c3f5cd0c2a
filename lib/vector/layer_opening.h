// Opens a vector source, which may be an archive or an untidy table, and finds the layer that is
// meant.
#pragma once

#include "vector/geojson_ids.h"
#include "vector/table_input.h"

namespace k2r {

struct OpenedSource {
    Strings files;
    std::optional<PlainTable> table;  // if the source had to be rewritten
    GDALDatasetUniquePtr dataset;
    OGRLayer* layer = nullptr;  // may be null if `for_sql`
    int layer_count = 1;        // of the source as it was given
    GeoJsonIds ids;
    bool has_native_data = false;
};

// `layer` may be empty. Throws Error, naming the flag that would help, unless one layer is meant.
OpenedSource open_source(const std::string& path, const std::string& layer, bool for_sql,
                         const Strings& open_options, Reporter& reporter);

inline bool has_geometry(OGRLayer& layer) {
    return layer.GetLayerDefn()->GetGeomFieldCount() > 0;
}

}  // namespace k2r
