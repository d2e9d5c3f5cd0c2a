// Writes one layer: fields copied from a source layer, and then new ones.
#pragma once

#include <set>
#include <span>

#include "io/reporter.h"
#include "tile/value_type.h"
#include "vector/destination.h"

namespace k2r {

struct NewField {
    enum class Kind { Real, Integer, Instant, Verdict };

    std::string name;
    Kind kind = Kind::Real;
};

// What the new layer takes over from the source, which may be closed by the time it is made.
struct LayerModel {
    std::vector<std::unique_ptr<OGRFieldDefn>> fields;
    std::vector<int> source_fields;  // where each of those is in a source feature
    OGRwkbGeometryType geometry_type = wkbUnknown;
    bool may_be_multi = false;  // though the type says single
    OGRSpatialReference crs;
    std::string id_column;
    bool keeps_ids = false;
};

class LayerOutput {
  public:
    LayerOutput(Destination& destination, const LayerModel& model, std::span<const NewField> added,
                Reporter& reporter);

    // `values` has one number for each new field, NaN for null. `source` may be null.
    void write(OGRFeature* source, std::span<const Number> values, OGRGeometry* geometry);

  private:
    void plan_fields(const LayerModel& model, std::span<const NewField> added);
    OGRLayer& create_layer(GDALDataset& dataset, const std::string& name,
                           const LayerModel& model) const;
    std::vector<int> create_fields(OGRLayer& layer, const Strings& names) const;
    Strings names_as_stored(const LayerModel& model) const;
    void check_encoding(const OGRFeature& source) const;
    void set_value(int field, NewField::Kind kind, Number value);

    Destination& destination_;
    Reporter& reporter_;
    std::vector<std::unique_ptr<OGRFieldDefn>> planned_;
    std::vector<NewField::Kind> kinds_;
    OGRLayer* layer_ = nullptr;
    std::vector<int> source_map_;  // for each field of a source feature, its field here or -1
    std::vector<int> added_fields_;
    bool keeps_ids_ = false, has_geometry_ = false, drops_bare_features_ = false;
    // CSV has no types. Spelling numbers here is several times faster than in OGR, and times come
    // out in ISO 8601.
    bool writes_text_ = false;
    OGRFeatureUniquePtr feature_;
};

}  // namespace k2r
