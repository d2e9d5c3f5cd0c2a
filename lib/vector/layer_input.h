// One layer of any OGR source, chosen and filtered as ogr2ogr would.
#pragma once

#include "coverage/clip.h"
#include "vector/table_input.h"

namespace k2r {

struct LayerOptions {
    std::string layer, where, sql, dialect, source_crs;
    std::optional<Box> window;
    std::optional<Strings> fields;
    Strings open_options;

    bool filters() const { return !where.empty() || !sql.empty() || window; }
};

class LayerInput {
  public:
    // Throws Error, naming the flag that would help, unless there is one layer with geometry.
    LayerInput(std::string path, const LayerOptions& options, Reporter& reporter);
    LayerInput(const LayerInput&) = delete;
    LayerInput& operator=(const LayerInput&) = delete;
    ~LayerInput() { close(); }

    const std::string& path() const { return path_; }
    const Strings& files() const { return files_; }
    OGRLayer& layer() const { return *layer_; }
    // Null if there is none.
    const OGRSpatialReference* crs() const { return crs_.IsEmpty() ? nullptr : &crs_; }
    // The fields to copy, in order.
    const std::vector<int>& fields() const { return fields_; }
    // Whether a shapefile's way of calling multi-part layers single applies.
    bool is_shapefile() const;
    // Whether the features' ids are the data's own, not just their positions.
    bool has_own_ids() const;

    // Of the source; a table that was rewritten had as many.
    int layer_count() const { return layer_count_; }
    // -1 unless the number of features is known without reading them.
    GIntBig quick_count() const;

    // Null at the end. Both throw Error if reading fails.
    OGRFeatureUniquePtr next();
    OGRFeatureUniquePtr fetch(GIntBig id);

    // Lets go of the source, so that it can be written to. Only path() and files() remain of use.
    void close();

  private:
    void open(const std::string& name, const Strings& open_options);
    OGRLayer& choose_layer(const std::string& name) const;
    void apply_filters(const LayerOptions& options);

    std::string path_;
    Strings files_;
    std::optional<PlainTable> table_;
    GDALDatasetUniquePtr dataset_;
    OGRLayer* layer_ = nullptr;
    int layer_count_ = 1;
    bool is_result_set_ = false, has_condition_ = false;
    bool has_fetched_ = false, in_transaction_ = false;
    OGRSpatialReference crs_;
    std::vector<int> fields_;
};

}  // namespace k2r
