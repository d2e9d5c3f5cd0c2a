// Writes one layer: fields copied from a source layer, and then new ones.
#pragma once

#include "vector/csv_rows.h"
#include "vector/field_values.h"
#include "vector/layer_schema.h"

namespace k2r {

class LayerOutput {
  public:
    LayerOutput(Destination& destination, const LayerModel& model, std::span<const NewField> added,
                Reporter& reporter);

    // `values` has one number for each new field, NaN for null. `source` may be null.
    void write(OGRFeature* source, std::span<const Number> values, OGRGeometry* geometry);
    // The same for one more row of the last feature.
    void write_again(std::span<const Number> values, OGRGeometry* geometry);
    // Before the destination is committed.
    void finish();

  private:
    struct Copy {
        int from, to;
    };

    void go_round_ogr_if_safe(const LayerModel& model);
    void copy_attributes(OGRFeature& source);
    void copy_key(const OGRFeature& source);
    void check_encoding(const OGRFeature& source) const;
    void set_geometry(const OGRGeometry* geometry);

    Destination& destination_;
    Reporter& reporter_;
    std::optional<LayerKey> key_;
    CountedCrs crs_;
    LayerSchema schema_;
    FieldValues values_;
    std::vector<int> plain_copies_;  // for each field of a source feature, its field here or -1
    std::vector<Copy> careful_copies_;
    int key_place_ = -1;
    OGRFeatureUniquePtr key_value_;
    std::vector<std::pair<int, NewField>> added_;
    bool has_geometry_, needs_geometry_;
    std::unique_ptr<OGRCoordinateTransformation> to_lon_lat_;
    GIntBig feature_id_ = OGRNullFID;
    std::optional<CsvRows> csv_;
};

}  // namespace k2r
