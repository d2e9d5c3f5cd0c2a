// One layer of any OGR source, chosen and filtered as ogr2ogr would.
#pragma once

#include "coverage/clip.h"
#include "vector/layer_key.h"
#include "vector/layer_opening.h"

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
    const Strings& files() const { return source_.files; }
    const LayerOptions& options() const { return options_; }
    // Whether it is a layer that the caller opened.
    bool is_borrowed() const { return source_.files.empty(); }
    OGRLayer& layer() const { return *layer_; }
    // Null if there is none.
    const OGRSpatialReference* crs() const { return crs_.IsEmpty() ? nullptr : &crs_; }
    // The fields to copy, in order. key_field is among them if -select names the key.
    const std::vector<int>& fields() const { return fields_; }
    std::unique_ptr<OGRFieldDefn> field_definition(int field) const;
    // Null if there is none.
    const OGRFieldDomain* domain(const std::string& name) const;
    const std::optional<LayerKey>& key() const { return key_; }
    // Whether the key is to be copied though it is not among the fields.
    bool adds_key() const { return key_ && key_->is_named() && !options_.fields; }
    // Whether a shapefile's way of calling multi-part layers single applies.
    bool is_shapefile() const { return has_driver({"ESRI Shapefile"}); }

    // Of the source; a table that was rewritten had as many.
    int layer_count() const { return source_.layer_count; }
    // -1 unless the number of features is known without reading them.
    GIntBig quick_count() const;

    // Whether fetch() is quick.
    bool reads_by_id() const;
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
    bool has_driver(std::initializer_list<const char*> names) const;
    void prepare(Reporter& reporter);
    void apply_filters(const LayerOptions& options);
    void find_key();
    void choose_fields(const LayerOptions& options);
    OGRFeatureUniquePtr next_in_source_order();
    OGRFeatureUniquePtr checked(OGRFeatureUniquePtr feature, const FailureWatch& watch) const;
    bool filters_reorder() const;

    std::string path_;
    LayerOptions options_;
    OpenedSource source_;  // empty for a borrowed layer
    OGRLayer* layer_ = nullptr;
    std::optional<LayerKey> key_;
    // A field that GDAL made for GeoJSON's ids, and how to fill it.
    std::optional<std::pair<LayerKey, int>> id_field_;
    GIntBig features_read_ = 0;
    bool is_result_set_ = false, has_condition_ = false, has_window_ = false;
    std::string owners_condition_;
    // If filters_reorder(): the ids of the features still to come, the last one first.
    std::optional<std::vector<GIntBig>> pending_ids_;
    bool has_started_ = false, has_fetched_ = false, in_transaction_ = false;
    OGRSpatialReference crs_;
    std::vector<int> fields_;
};

}  // namespace k2r
