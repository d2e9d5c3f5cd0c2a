#include "vector/layer_input.h"

#include <numeric>
#include <utility>

#include "base/error.h"
#include "geo/crs.h"

namespace k2r {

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
    : path_(std::move(path)), options_(options) {
    options.check();
    source_ =
        open_source(path_, options.layer, !options.sql.empty(), options.open_options, reporter);
    layer_ = source_.layer;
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
        find_key();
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

void LayerInput::apply_filters(const LayerOptions& options) {
    CPLErrorReset();
    if (!options.sql.empty()) {
        layer_ = source_.dataset->ExecuteSQL(
            options.sql.c_str(), nullptr,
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
        options.source_crs.empty() && crs_.IsEmpty() && source_.table && source_.table->is_lon_lat
            ? "EPSG:4326"
            : options.source_crs;
    if (!stated.empty()) crs_ = parse_crs(stated, "-s_srs");
}

void LayerInput::set_window(const Box& window) {
    layer_->SetSpatialFilterRect(window.low.x, window.low.y, window.high.x, window.high.y);
    has_window_ = true;
}

void LayerInput::find_key() {
    // OGR's own dialect passes ids on without a column for them, and only * asks for them.
    const bool selects_all = options_.sql.find('*') != std::string::npos;
    const bool is_own_dialect = EQUAL(options_.dialect.c_str(), "OGRSQL");
    if (!source_.ids.exist) {
        key_ = column_key(*layer_, is_result_set_ ? nullptr : source_.dataset.get());
        OGRLayer* table = !key_ && selects_all && is_own_dialect
                              ? source_.dataset->GetLayerByName(layer_->GetName())
                              : nullptr;
        if (table != nullptr && layer_->GetLayerDefn()->GetFieldIndex(table->GetFIDColumn()) < 0)
            key_ = column_key(*table, nullptr);
        return;
    }
    if (is_result_set_ &&
        !(source_.has_native_data && selects_all && (options_.dialect.empty() || is_own_dialect)))
        return;
    key_ = geojson_key(
        *layer_, source_.ids,
        source_.has_native_data ? LayerKey::Origin::GeoJsonNative : LayerKey::Origin::GeoJsonFid);
    // GDAL makes a field of ids that are text, but leaves out any that are numbers.
    const int field = layer_->GetLayerDefn()->GetFieldIndexCaseSensitive("id");
    if (field >= 0 && !source_.ids.have_property) {
        if (source_.has_native_data) id_field_.emplace(*key_, field);
        key_.reset();
    } else if (!source_.has_native_data && !source_.ids.are_integers) {
        key_.reset();
    }
}

std::unique_ptr<OGRFieldDefn> LayerInput::field_definition(int field) const {
    return field == key_field
               ? std::make_unique<OGRFieldDefn>(key_->name.c_str(), key_->type)
               : std::make_unique<OGRFieldDefn>(layer_->GetLayerDefn()->GetFieldDefn(field));
}

const OGRFieldDomain* LayerInput::domain(const std::string& name) const {
    return source_.dataset && !name.empty() ? source_.dataset->GetFieldDomain(name) : nullptr;
}

void LayerInput::choose_fields(const LayerOptions& options) {
    const OGRFeatureDefn& definition = *layer_->GetLayerDefn();
    if (!options.fields) {
        fields_.resize(definition.GetFieldCount());
        std::iota(fields_.begin(), fields_.end(), 0);
        return;
    }
    for (const std::string& name : *options.fields) {
        const bool is_key = key_ && EQUAL(name.c_str(), key_->name.c_str());
        const int field = is_key ? key_field : definition.GetFieldIndex(name.c_str());
        if (field < 0 && !is_key)
            throw Error(path_ + ": -select names the field '" + name + "', which it lacks");
        if (std::ranges::find(fields_, field) == fields_.end()) fields_.push_back(field);
    }
    // A filter, or a table's geometry, may need fields that are not copied.
    if (has_condition_ || source_.table || is_borrowed() ||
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

bool LayerInput::has_driver(std::initializer_list<const char*> names) const {
    return source_.dataset && std::ranges::any_of(names, [this](const char* name) {
               return EQUAL(source_.dataset->GetDriverName(), name);
           });
}

GIntBig LayerInput::quick_count() const {
    return layer_->TestCapability(OLCFastFeatureCount) != FALSE ? layer_->GetFeatureCount(FALSE)
                                                                : -1;
}

// Some drivers, such as that of MIF, claim random reads that fail or that start over each time.
bool LayerInput::reads_by_id() const {
    if (is_result_set_ || layer_->TestCapability(OLCRandomRead) == FALSE) return false;
    if (has_driver({"GPKG", "SQLite"})) return key_ && key_->increases();
    return has_driver({"ESRI Shapefile", "FlatGeobuf", "GeoJSON", "OpenFileGDB", "PostgreSQL"}) ||
           (has_driver({"MapInfo File"}) && EQUAL(CPLGetExtension(path_.c_str()), "tab"));
}

// The index of a file geodatabase takes time in proportion to the window's size.
bool LayerInput::is_searchable() const {
    return reads_by_id() && layer_->TestCapability(OLCFastSpatialFilter) != FALSE &&
           !has_driver({"OpenFileGDB"});
}

// A database answers a filter in the order of whichever index it uses.
bool LayerInput::filters_reorder() const {
    return (has_condition_ || has_window_) && key_ && key_->increases() && reads_by_id();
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
    const FailureWatch watch;
    OGRFeatureUniquePtr feature(layer_->GetNextFeature());
    if (feature) {
        ++features_read_;
        return checked(std::move(feature), watch);
    }
    watch.check(path_ + ": cannot read the layer" + (has_condition_ ? " with -where" : ""));
    // The driver takes the end of the file for the end of the layer.
    if (has_driver({"FlatGeobuf"}) && !is_result_set_ && !has_condition_ && !has_window_ &&
        features_read_ < quick_count())
        throw Error(path_ + ": it ends after " + std::to_string(features_read_) +
                    " of its features");
    return nullptr;
}

OGRFeatureUniquePtr LayerInput::checked(OGRFeatureUniquePtr feature,
                                        const FailureWatch& watch) const {
    if (watch.failure() || CPLGetLastErrorType() >= CE_Failure) {
        // In text, a geometry that cannot be parsed is that feature's own fault. Anything else
        // means that the source is damaged.
        const bool is_geometrys_fault =
            has_driver({"GeoJSON"}) ||
            (feature->GetGeometryRef() == nullptr && has_driver({"CSV", "GeoJSONSeq"}));
        if (!is_geometrys_fault) watch.check(path_ + ": cannot read the layer");
        CPLError(CE_Warning, CPLE_AppDefined, "%s",
                 with_cause(path_, watch.failure().value_or(CPLGetLastErrorMsg())).c_str());
    }
    if (source_.has_native_data) keep_only_geojson_id(*feature);
    if (id_field_) id_field_->first.copy(*feature, *feature, id_field_->second);
    return feature;
}

OGRFeatureUniquePtr LayerInput::fetch(GIntBig id) {
    // Outside a transaction, SQLite locks the file and looks for a journal for each feature.
    if (!std::exchange(has_fetched_, true) && source_.dataset &&
        source_.dataset->TestCapability(ODsCTransactions) != FALSE) {
        const Quiet quiet;
        in_transaction_ = source_.dataset->StartTransaction() == OGRERR_NONE;
    }
    check_cancelled();
    const FailureWatch watch;
    OGRFeatureUniquePtr feature(layer_->GetFeature(id));
    if (!feature) throw_gdal_error(path_ + ": cannot read feature " + std::to_string(id));
    return checked(std::move(feature), watch);
}

void LayerInput::close() {
    if (is_borrowed() && layer_ != nullptr) {
        if (has_condition_)
            layer_->SetAttributeFilter(owners_condition_.empty() ? nullptr
                                                                 : owners_condition_.c_str());
        if (has_window_) layer_->SetSpatialFilter(nullptr);
        layer_->ResetReading();
    }
    if (std::exchange(in_transaction_, false)) source_.dataset->RollbackTransaction();
    if (is_result_set_ && source_.dataset) source_.dataset->ReleaseResultSet(layer_);
    source_.dataset.reset();
    layer_ = nullptr;
}

}  // namespace k2r
