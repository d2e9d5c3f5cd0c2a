// The attributes and geometries of features, gathered column by column in memory.
#pragma once

#include <map>

#include "vector/layer_input.h"

namespace k2r {

// Texts or blobs, end to end.
struct ByteStrings {
    std::string bytes;
    std::vector<int64_t> ends;

    void add(std::string_view item) {
        bytes += item;
        ends.push_back(static_cast<int64_t>(bytes.size()));
    }
};

// Only the members that its kind needs are filled.
struct AttributeColumn {
    enum class Kind { Integer, Boolean, Real, Text, Binary, Date, DateTime };

    std::string name;
    Kind kind = Kind::Text;
    bool is_list = false;
    bool is_last = false;            // it goes after the columns that a join adds
    std::vector<uint8_t> is_null;    // for each feature
    std::vector<int64_t> list_ends;  // for each feature: where its items end
    std::vector<int64_t> integers;   // dates and times are in milliseconds since 1970
    std::vector<double> reals;
    ByteStrings strings;
    bool has_zone = false;                           // some time has one, so all are in UTC
    std::map<size_t, std::string> impossible_dates;  // such as 30 February, by feature
};

class AttributeColumns {
  public:
    // Of the fields that `input` copies.
    AttributeColumns(const LayerInput& input, bool with_geometry);

    void add(const OGRFeature& feature);

    std::vector<AttributeColumn> columns;
    // As WKB without curves, open rings or M, which shapely refuses. Empty for no geometry.
    std::optional<ByteStrings> geometries;

  private:
    std::vector<int> fields_;
    std::optional<LayerKey> key_;
    OGRFeatureUniquePtr key_value_;
};

}  // namespace k2r
