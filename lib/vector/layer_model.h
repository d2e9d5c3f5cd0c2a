// What an output layer is made from.
#pragma once

#include <memory>

#include "base/number.h"
#include "io/strings.h"
#include "vector/layer_key.h"

namespace k2r {

// For a CRS that layers and geometries hold by counting references.
struct ReleaseCrs {
    void operator()(OGRSpatialReference* crs) const { crs->Release(); }
};
using CountedCrs = std::unique_ptr<OGRSpatialReference, ReleaseCrs>;

struct NewField {
    enum class Kind { Real, Integer, Instant, Verdict, Text };

    std::string name;
    Kind kind = Kind::Real;
    // The values of a Text field are places in this.
    std::shared_ptr<const Strings> texts = nullptr;

    const std::string& text(Number value) const {
        return texts->at(static_cast<size_t>(value.to_double()));
    }
};

inline const char* verdict_text(Number is_definitive) {
    return is_definitive != 0 ? "definitive" : "probable";
}

// What the new layer takes over from the source, which may be closed by the time it is made.
struct LayerModel {
    std::vector<std::unique_ptr<OGRFieldDefn>> fields;
    std::vector<int> source_fields;  // where each of those is in a source feature, or key_field
    std::vector<std::unique_ptr<OGRFieldDomain>> domains;
    OGRwkbGeometryType geometry_type = wkbUnknown;
    bool may_be_multi = false;  // though the type says single
    OGRSpatialReference crs;

    std::optional<LayerKey> key;
    bool adds_key = false;      // though it is not among the fields
    bool one_row_each = false;  // and in the source's order
    // Of all rows, if they go after old rows and could keep their keys as FIDs.
    std::vector<GIntBig> keys;

    // Null if there is none.
    CountedCrs counted_crs() const { return CountedCrs(crs.IsEmpty() ? nullptr : crs.Clone()); }
    bool keys_increase() const { return key && key->increases() && one_row_each; }
};

}  // namespace k2r
