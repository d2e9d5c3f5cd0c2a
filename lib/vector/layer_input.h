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

    // Throws Error for options that do not go together.
    void check() const;
    bool filters() const { return !where.empty() || !sql.empty() || window; }
};

// Throws Error unless the window of -spat has its corners in order.
void check_window(const Box& window);

inline bool is_list(OGRFieldType type) {
    return type == OFTIntegerList || type == OFTInteger64List || type == OFTRealList ||
           type == OFTStringList;
}

class LayerInput {
  public:
    // Throws Error, naming the flag that would help, unless there is one layer with geometry.
    LayerInput(std::string path, const LayerOptions& options, Reporter& reporter);
    // A layer that is open already, with the filters that its owner has set. It gets those back.
    LayerInput(OGRLayer& layer, const LayerOptions& options, Reporter& reporter);
    LayerInput(const LayerInput&) = delete;
    LayerInput& operator=(const LayerInput&) = delete;
    ~LayerInput() { close(); }

    const std::string& path() const { return path_; }
    const Strings& files() const { return files_; }
    const LayerOptions& options() const { return options_; }
    // Whether it is a layer that the caller opened.
    bool is_borrowed() const { return files_.empty(); }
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

    // Whether the source finds features quickly by place and by id. Ids then give the order.
    bool is_searchable() const;
    // Before the first next(): reads only the features that meet a window.
    void set_window(const Box& window);

    // Null at the end. Both throw Error if reading fails.
    OGRFeatureUniquePtr next();
    OGRFeatureUniquePtr fetch(GIntBig id);

    // Lets go of the source, so that it can be written to. Only path() and files() remain of use.
    void close();

  private:
    void open(const std::string& name, const Strings& open_options);
    OGRLayer& choose_layer(const std::string& name) const;
    void prepare(Reporter& reporter);
    void apply_filters(const LayerOptions& options);
    void choose_fields(const LayerOptions& options);
    OGRFeatureUniquePtr next_in_source_order();
    bool filters_reorder() const;

    std::string path_;
    Strings files_;
    LayerOptions options_;
    std::optional<PlainTable> table_;
    GDALDatasetUniquePtr dataset_;  // null for a borrowed layer
    OGRLayer* layer_ = nullptr;
    int layer_count_ = 1;
    bool is_result_set_ = false, has_condition_ = false, has_window_ = false;
    std::string owners_condition_;
    // If filters_reorder(): the ids of the features still to come, the last one first.
    std::optional<std::vector<GIntBig>> pending_ids_;
    bool has_started_ = false, has_fetched_ = false, in_transaction_ = false;
    OGRSpatialReference crs_;
    std::vector<int> fields_;
};

}  // namespace k2r
