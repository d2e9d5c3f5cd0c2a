#include "vector/layer_input.h"

#include <numeric>
#include <utility>

namespace k2r {
namespace {

bool has_geometry(OGRLayer& layer) {
    return layer.GetLayerDefn()->GetGeomFieldCount() > 0;
}

}  // namespace

LayerInput::LayerInput(std::string path, const LayerOptions& options, Reporter& reporter)
    : path_(std::move(path)), files_{path_} {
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
    try {
        apply_filters(options);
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
    if (!options.where.empty() &&
        (layer_->SetAttributeFilter(options.where.c_str()) != OGRERR_NONE ||
         CPLGetLastErrorType() >= CE_Failure)) {
        throw_gdal_error(path_ + ": -where cannot be applied");
    }
    has_condition_ = !options.where.empty();
    if (const auto& box = options.window)
        layer_->SetSpatialFilterRect(box->low.x, box->low.y, box->high.x, box->high.y);

    if (const OGRSpatialReference* own = layer_->GetSpatialRef()) crs_ = *own;
    const std::string stated =
        options.source_crs.empty() && crs_.IsEmpty() && table_ && table_->is_lon_lat
            ? "EPSG:4326"
            : options.source_crs;
    if (!stated.empty()) {
        if (crs_.SetFromUserInput(stated.c_str()) != OGRERR_NONE)
            throw_gdal_error("-s_srs " + stated + " is not a CRS");
        crs_.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    }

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
    if (!options.where.empty() || table_ || layer_->TestCapability(OLCIgnoreFields) == FALSE)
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
    return EQUAL(dataset_->GetDriverName(), "ESRI Shapefile");
}

bool LayerInput::has_own_ids() const {
    return !is_result_set_ &&
           (*layer_->GetFIDColumn() != '\0' || layer_->GetMetadataItem(OLMD_FID64) != nullptr);
}

GIntBig LayerInput::quick_count() const {
    return layer_->TestCapability(OLCFastFeatureCount) != FALSE ? layer_->GetFeatureCount(FALSE)
                                                                : -1;
}

OGRFeatureUniquePtr LayerInput::next() {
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
    if (!std::exchange(has_fetched_, true) && dataset_->TestCapability(ODsCTransactions) != FALSE) {
        const Quiet quiet;
        in_transaction_ = dataset_->StartTransaction() == OGRERR_NONE;
    }
    CPLErrorReset();
    OGRFeatureUniquePtr feature(layer_->GetFeature(id));
    if (!feature) throw_gdal_error(path_ + ": cannot read feature " + std::to_string(id));
    return feature;
}

void LayerInput::close() {
    if (std::exchange(in_transaction_, false)) dataset_->RollbackTransaction();
    if (is_result_set_ && dataset_) dataset_->ReleaseResultSet(layer_);
    dataset_.reset();
    layer_ = nullptr;
}

}  // namespace k2r
