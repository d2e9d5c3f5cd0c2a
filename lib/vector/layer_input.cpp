#include "vector/layer_input.h"

#include <numeric>
#include <utility>

#include "geo/crs.h"
#include "io/gdal_task.h"

namespace k2r {
namespace {

bool has_geometry(OGRLayer& layer) {
    return layer.GetLayerDefn()->GetGeomFieldCount() > 0;
}

}  // namespace

void LayerOptions::check() const {
    if (!layer.empty() && !sql.empty()) throw Error("-l cannot be combined with -sql");
    if (!dialect.empty() && sql.empty()) throw Error("-dialect needs -sql");
    if (window) check_window(*window);
}

void check_window(const Box& window) {
    if (!(window.low.x <= window.high.x && window.low.y <= window.high.y))
        throw Error("-spat needs xmin ymin xmax ymax, with each minimum at most its maximum");
}

LayerInput::LayerInput(std::string path, const LayerOptions& options, Reporter& reporter)
    : path_(std::move(path)), files_{path_}, options_(options) {
    options.check();
    if (is_text_table(path_)) table_ = rewrite_text_table(path_, options.open_options, reporter);
    if (!table_) {
        open(path_, options.open_options);
        for (const std::string& file : strings_of(CPLStringList(dataset_->GetFileList()).List())) {
            if (file != path_) files_.push_back(file);
        }
        layer_count_ = dataset_->GetLayerCount();
        if (options.sql.empty() || layer_count_ == 1) layer_ = &choose_layer(options.layer);
        const bool is_sheet =
            !is_text_table(path_) &&
            (options.sql.empty() || dataset_->TestCapability(ODsCTransactions) == FALSE);
        if (layer_ != nullptr && !has_geometry(*layer_) && is_sheet) {
            table_ = rewrite_layer(*layer_, path_, options.open_options, reporter);
        }
    }
    if (table_) {
        open(table_->path, table_->open_options);
        layer_ = &choose_layer(is_text_table(path_) ? options.layer : "");
    }
    prepare(reporter);
}

LayerInput::LayerInput(OGRLayer& layer, const LayerOptions& options, Reporter& reporter)
    : path_(std::string("the layer ") + layer.GetName()), options_(options), layer_(&layer) {
    precondition(options.layer.empty() && options.sql.empty() && options.open_options.empty(),
                 "an open layer cannot be chosen or opened again");
    options.check();
    if (options.window && layer.GetSpatialFilter() != nullptr)
        throw Error(path_ + ": it has a spatial filter already, so it cannot take -spat");
    if (const char* condition = layer.GetAttrQueryString()) owners_condition_ = condition;
    layer.ResetReading();
    prepare(reporter);
}

void LayerInput::prepare(Reporter& reporter) {
    try {
        apply_filters(options_);
        choose_fields(options_);
    } catch (...) {
        close();
        throw;
    }
    if (layer_->GetLayerDefn()->GetGeomFieldCount() > 1) {
        reporter.warn(
            path_ +
            ": the layer has several geometry columns; only the first is joined and copied");
    }
}

void LayerInput::open(const std::string& name, const Strings& open_options) {
    // The mark keeps GDAL from warning of options that are meant for the table's rewriting.
    Strings marked;
    for (const std::string& option : open_options)
        marked.push_back(is_table_option(option) ? "@" + option : option);
    silence_hdf5_on_this_thread();
    CPLErrorReset();
    dataset_.reset(GDALDataset::Open(name.c_str(), GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, nullptr,
                                     list_of(marked).List()));
    if (!dataset_) throw_unopened("layer", path_);
}

OGRLayer& LayerInput::choose_layer(const std::string& name) const {
    if (OGRLayer* named = name.empty() ? nullptr : dataset_->GetLayerByName(name.c_str()))
        return *named;
    std::vector<OGRLayer*> spatial, others;
    std::string names;
    for (OGRLayer* layer : dataset_->GetLayers()) {
        if (has_geometry(*layer)) spatial.push_back(layer);
        if (layer->GetLayerDefn()->GetFieldCount() > 0) others.push_back(layer);
        names += (names.empty() ? "" : ", ") + std::string(layer->GetName());
    }
    if (!name.empty()) throw Error(path_ + ": -l " + name + " is not among its layers: " + names);
    const std::vector<OGRLayer*>& candidates = spatial.empty() ? others : spatial;
    if (candidates.empty()) throw Error(path_ + ": it has no layer with geometry");
    if (candidates.size() > 1)
        throw Error(path_ + ": it has several layers; choose one with -l: " + names);
    return *candidates[0];
}

void LayerInput::apply_filters(const LayerOptions& options) {
    CPLErrorReset();
    if (!options.sql.empty()) {
        layer_ = dataset_->ExecuteSQL(options.sql.c_str(), nullptr,
                                      options.dialect.empty() ? nullptr : options.dialect.c_str());
        if (layer_ == nullptr) throw_gdal_error(path_ + ": -sql gives no layer");
        is_result_set_ = true;
    }
    if (!has_geometry(*layer_)) {
        throw Error(
            path_ +
            ": it has no geometry, nor columns such as lon and lat, x and y, or WKT; name them "
            "with -oo X_POSSIBLE_NAMES= and -oo Y_POSSIBLE_NAMES=, or -oo GEOM_POSSIBLE_NAMES=");
    }
    has_condition_ = !options.where.empty();
    const std::string condition = owners_condition_.empty()
                                      ? options.where
                                      : "(" + owners_condition_ + ") AND (" + options.where + ")";
    if (has_condition_ && (layer_->SetAttributeFilter(condition.c_str()) != OGRERR_NONE ||
                           CPLGetLastErrorType() >= CE_Failure))
        throw_gdal_error(path_ + ": -where cannot be applied");
    if (options.window) set_window(*options.window);

    if (const OGRSpatialReference* own = layer_->GetSpatialRef()) crs_ = *own;
    const std::string stated =
        options.source_crs.empty() && crs_.IsEmpty() && table_ && table_->is_lon_lat
            ? "EPSG:4326"
            : options.source_crs;
    if (!stated.empty()) crs_ = parse_crs(stated, "-s_srs");
}

void LayerInput::set_window(const Box& window) {
    layer_->SetSpatialFilterRect(window.low.x, window.low.y, window.high.x, window.high.y);
    has_window_ = true;
}

void LayerInput::choose_fields(const LayerOptions& options) {
    const OGRFeatureDefn& definition = *layer_->GetLayerDefn();
    if (!options.fields) {
        fields_.resize(definition.GetFieldCount());
        std::iota(fields_.begin(), fields_.end(), 0);
        return;
    }
    for (const std::string& name : *options.fields) {
        const int field = definition.GetFieldIndex(name.c_str());
        if (field < 0)
            throw Error(path_ + ": -select names the field '" + name + "', which it lacks");
        if (std::ranges::find(fields_, field) == fields_.end()) fields_.push_back(field);
    }
    // A filter, or a table's geometry, may need fields that are not copied.
    if (has_condition_ || table_ || is_borrowed() ||
        layer_->TestCapability(OLCIgnoreFields) == FALSE)
        return;
    std::vector<const char*> ignored;
    for (int field = 0; field < definition.GetFieldCount(); ++field) {
        if (std::ranges::find(fields_, field) == fields_.end())
            ignored.push_back(definition.GetFieldDefn(field)->GetNameRef());
    }
    ignored.push_back(nullptr);
    layer_->SetIgnoredFields(ignored.data());
}

bool LayerInput::is_shapefile() const {
    return dataset_ && EQUAL(dataset_->GetDriverName(), "ESRI Shapefile");
}

bool LayerInput::has_own_ids() const {
    return !is_result_set_ &&
           (*layer_->GetFIDColumn() != '\0' || layer_->GetMetadataItem(OLMD_FID64) != nullptr);
}

GIntBig LayerInput::quick_count() const {
    return layer_->TestCapability(OLCFastFeatureCount) != FALSE ? layer_->GetFeatureCount(FALSE)
                                                                : -1;
}

bool LayerInput::is_searchable() const {
    return !is_result_set_ && layer_->TestCapability(OLCFastSpatialFilter) != FALSE &&
           layer_->TestCapability(OLCRandomRead) != FALSE;
}

// SQLite answers a filter in the order of whichever index it uses.
bool LayerInput::filters_reorder() const {
    return (has_condition_ || has_window_) && dataset_ &&
           (EQUAL(dataset_->GetDriverName(), "GPKG") ||
            EQUAL(dataset_->GetDriverName(), "SQLite")) &&
           is_searchable();
}

OGRFeatureUniquePtr LayerInput::next() {
    if (!std::exchange(has_started_, true) && filters_reorder()) {
        pending_ids_.emplace();
        while (const OGRFeatureUniquePtr feature = next_in_source_order())
            pending_ids_->push_back(feature->GetFID());
        std::ranges::sort(*pending_ids_, std::greater());
    }
    if (!pending_ids_) return next_in_source_order();
    if (pending_ids_->empty()) return nullptr;
    const GIntBig id = pending_ids_->back();
    pending_ids_->pop_back();
    return fetch(id);
}

OGRFeatureUniquePtr LayerInput::next_in_source_order() {
    check_cancelled();
    CPLErrorReset();
    OGRFeatureUniquePtr feature(layer_->GetNextFeature());
    if (!feature)
        check_gdal(path_ + ": cannot read the layer" + (has_condition_ ? " with -where" : ""));
    // Such as a geometry that cannot be parsed: the feature comes without it.
    if (CPLGetLastErrorType() >= CE_Failure)
        CPLError(CE_Warning, CPLE_AppDefined, "%s", (path_ + ": " + CPLGetLastErrorMsg()).c_str());
    return feature;
}

OGRFeatureUniquePtr LayerInput::fetch(GIntBig id) {
    // Outside a transaction, SQLite locks the file and looks for a journal for each feature.
    if (!std::exchange(has_fetched_, true) && dataset_ &&
        dataset_->TestCapability(ODsCTransactions) != FALSE) {
        const Quiet quiet;
        in_transaction_ = dataset_->StartTransaction() == OGRERR_NONE;
    }
    check_cancelled();
    CPLErrorReset();
    OGRFeatureUniquePtr feature(layer_->GetFeature(id));
    if (!feature) throw_gdal_error(path_ + ": cannot read feature " + std::to_string(id));
    return feature;
}

void LayerInput::close() {
    if (is_borrowed() && layer_ != nullptr) {
        if (has_condition_)
            layer_->SetAttributeFilter(owners_condition_.empty() ? nullptr
                                                                 : owners_condition_.c_str());
        if (has_window_) layer_->SetSpatialFilter(nullptr);
        layer_->ResetReading();
    }
    if (std::exchange(in_transaction_, false)) dataset_->RollbackTransaction();
    if (is_result_set_ && dataset_) dataset_->ReleaseResultSet(layer_);
    dataset_.reset();
    layer_ = nullptr;
}

}  // namespace k2r
