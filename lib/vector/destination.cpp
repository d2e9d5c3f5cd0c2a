#include "vector/destination.h"

#include <cpl_conv.h>

#include <algorithm>

#include "base/task.h"
#include "io/vsi_file.h"
#include "vector/geojson_append.h"
#include "vector/geojson_ids.h"

namespace k2r {
namespace {

constexpr unsigned for_update = GDAL_OF_VECTOR | GDAL_OF_UPDATE;

OGRSpatialReference crs_or_none(OGRLayer& layer) {
    const OGRSpatialReference* crs = layer.GetSpatialRef();
    return crs != nullptr ? *crs : OGRSpatialReference();
}

std::string format_for(const std::string& path, const OutputOptions& options) {
    if (options.format.empty() && is_standard_output(path)) return "CSV";
    // Only the second can update, and it reads all that the first writes.
    const bool updates_kml = options.append && EQUAL(options.format.c_str(), "KML") &&
                             GDALGetDriverByName("LIBKML") != nullptr && exists(path);
    return updates_kml ? "LIBKML" : options.format;
}

}  // namespace

Destination::Destination(const std::string& path, OutputOptions options, const Strings& inputs,
                         const std::string& input_layer)
    : path_(is_standard_output(path) ? "/vsistdout/" : path),
      options_(std::move(options)),
      format_(path_, format_for(path_, options_)) {
    if (options_.overwrite && options_.append)
        throw Error("-overwrite cannot be combined with -append");
    if (options_.layer_name.empty()) options_.layer_name = input_layer;
    stored_name_ = options_.layer_name;
    if (is_standard_output(path_)) {
        way_ = Way::Stream;
        return;
    }
    if (format_.is_connection(path_) || is_taken(path_)) plan_for_existing(inputs, input_layer);
    // A shapefile is several files, and only one of them is named.
    if (format_.is("ESRI Shapefile") && way_ == Way::Replace)
        check_replaceable(CPLResetExtension(path_.c_str(), "dbf"), options_.overwrite, inputs);
    // Some rasters keep their CRS in such a file too.
    if (format_.is("ESRI Shapefile") && EQUAL(CPLGetExtension(path_.c_str()), "shp"))
        check_replaceable(CPLResetExtension(path_.c_str(), "prj"), true, inputs);
}

GDALDatasetUniquePtr Destination::open_existing(const std::string& name, unsigned flags) const {
    const char* const drivers[] = {format_.driver().GetDescription(), nullptr};
    const char* const options[] = {"@LIST_ALL_TABLES=YES", nullptr};
    // GDAL would take the header of a sheet without numbers for a row.
    const CPLConfigOptionSetter xlsx("OGR_XLSX_HEADERS", "FORCE", true),
        ods("OGR_ODS_HEADERS", "FORCE", true);
    const bool is_sheet = format_.is_any({"XLSX", "ODS"});
    GDALDatasetUniquePtr dataset(
        GDALDataset::Open(name.c_str(), flags, drivers, flags == for_update ? nullptr : options));
    for (int i = 0; is_sheet && dataset && i < dataset->GetLayerCount(); ++i)
        dataset->GetLayer(i)->GetLayerDefn();
    return dataset;
}

// A driver may change a name that it does not like.
std::string Destination::stored_layer_name(GDALDataset& old) const {
    const std::string& wanted = options_.layer_name;
    if (old.GetLayerByName(wanted.c_str()) != nullptr) return wanted;
    const TrialDataset trial(format_, path_, {});
    CPLStringList options;
    options.SetNameValue("LAUNDER", list_of(options_.layer_options).FetchNameValue("LAUNDER"));
    OGRLayer* layer =
        trial.get() != nullptr && format_.has(GDAL_DCAP_MULTIPLE_VECTOR_LAYERS)
            ? trial.get()->CreateLayer(wanted.c_str(), nullptr, wkbNone, options.List())
            : nullptr;
    return layer != nullptr ? layer->GetName() : wanted;
}

// -1 if it is not there.
int Destination::place_of_layer(GDALDataset& dataset) const {
    for (int i = 0; i < dataset.GetLayerCount(); ++i) {
        if (has_one_layer_ || EQUAL(dataset.GetLayer(i)->GetName(), stored_name_.c_str())) return i;
    }
    return -1;
}

void Destination::plan_for_existing(const Strings& inputs, const std::string& input_layer) {
    VSIStatBufL status{};
    const bool is_file = !format_.is_connection(path_) && VSIStatL(path_.c_str(), &status) == 0 &&
                         !VSI_ISDIR(status.st_mode);
    if (is_file && !VSI_ISREG(status.st_mode))
        throw Error(path_ + ": it is not a regular file; /vsistdout/ writes to a pipe");
    const bool is_input = std::ranges::any_of(inputs, [&](const std::string& input) {
        return input == path_ || is_same_file(path_, input) ||
               (!is_file && is_same_file(path_, CPLGetDirname(input.c_str())));
    });
    if (!options_.overwrite && !options_.append && !(is_input && is_file)) {
        throw Error(path_ +
                    ": it exists; give -overwrite to replace the layer, or -append to add to it");
    }
    old_files_ = {path_};
    if (is_file && !is_input && status.st_size == 0) return;
    const Quiet quiet;
    has_one_layer_ = is_file && !format_.has(GDAL_DCAP_MULTIPLE_VECTOR_LAYERS);
    if (is_file && !is_input && format_.is_geojson()) {
        if (!options_.append) return;
        if (format_.is("GeoJSONSeq") || ends_with_features(path_)) return plan_to_append_text();
    }
    if (is_file && !is_input && options_.append && format_.lacks_updates(path_))
        return plan_to_rewrite();
    const GDALDatasetUniquePtr old = open_existing(path_, for_update);
    const bool is_container = old && !has_one_layer_ &&
                              old->TestCapability(ODsCCreateLayer) != FALSE &&
                              old->TestCapability(ODsCDeleteLayer) != FALSE;
    if (is_container) stored_name_ = stored_layer_name(*old);
    // What -sql reads is not known, so then no layer that is there may be touched.
    const bool name_is_read = is_container && place_of_layer(*old) >= 0 &&
                              (EQUAL(stored_name_.c_str(), input_layer.c_str()) ||
                               old->GetLayerByName(input_layer.c_str()) == nullptr);
    if (is_input && (!is_container || name_is_read)) {
        throw Error(path_ + ": the output is also an input" +
                    (is_container ? "; give the new layer its own name with -nln" : ""));
    }
    if (!options_.overwrite && !options_.append)
        throw Error(path_ + ": it exists; give -append or -overwrite to add a layer to it");
    if (!old && (options_.append || !is_file))
        throw Error(path_ + ": it cannot be opened for update as " + format_.name());
    if (old) {
        const Strings listed = strings_of(CPLStringList(old->GetFileList()).List());
        if (!listed.empty()) old_files_ = listed;
    }
    // The driver would leave the old layer's schema behind, and read the new one by it.
    if (is_container && options_.overwrite && format_.is("LIBKML") && is_file &&
        old->GetLayerCount() == 1 && place_of_layer(*old) == 0)
        return;
    if (!is_container && !options_.append) return check_loses_no_layer();
    if (const int place = place_of_layer(*old); options_.append && place >= 0) {
        OGRLayer& layer = *old->GetLayer(place);
        // Such a table could never take a geometry.
        if (format_.is("MapInfo File") && layer.GetFeatureCount() == 0) return;
        old_crs_ = crs_or_none(layer);
    }
    const bool has_transactions = old->TestCapability(ODsCTransactions) != FALSE;
    way_ = has_transactions || !is_file ? Way::EditInPlace : Way::EditCopy;
    must_wait_ = is_input || (way_ == Way::EditInPlace && !has_transactions);
}

void Destination::plan_to_append_text() {
    // A sequence of one feature is plain GeoJSON too.
    const char* const drivers[] = {"GeoJSON", "GeoJSONSeq", nullptr};
    const GDALDatasetUniquePtr old(GDALDataset::Open(path_.c_str(), GDAL_OF_VECTOR, drivers));
    if (!old || old->GetLayerCount() != 1 ||
        (format_.is("GeoJSONSeq") && ends_with_features(path_)))
        throw Error(path_ + ": it cannot be opened for update as " + format_.name());
    old_crs_ = crs_or_none(*old->GetLayer(0));
    way_ = Way::AppendText;
    const uint8_t record_separator = 0x1e;
    std::array<uint8_t, 1> first{};
    VsiFile(path_, "rb").read(0, first);
    if (format_.is("GeoJSONSeq"))
        options_.layer_options.insert(options_.layer_options.begin(),
                                      first[0] == record_separator ? "RS=YES" : "RS=NO");
}

void Destination::plan_to_rewrite() {
    old_rows_.emplace(path_, format_, options_.dataset_options, options_.layer_options);
    if (!old_rows_->can_be_written_again())
        throw Error(path_ + ": GDAL cannot update " + format_.name() +
                    ", and would change what is there if it wrote the file again");
    OGRLayer* layer = old_rows_->layer();
    const bool is_empty = layer == nullptr || layer->GetFeatureCount() == 0;
    if (!is_empty && !has_one_layer_ &&
        !EQUAL(layer->GetName(), stored_layer_name(old_rows_->dataset()).c_str()))
        throw Error(path_ + ": GDAL cannot add a layer to " + format_.name() + "; -nln " +
                    layer->GetName() + " adds to the one that is there");
    old_files_ = old_rows_->files();
    if (is_empty) return old_rows_.reset();
    old_crs_ = crs_or_none(*layer);
    way_ = Way::Rewrite;
}

// For a file that is about to be replaced whole.
void Destination::check_loses_no_layer() const {
    // The last of these have the same layers whatever is written to them.
    if (has_one_layer_ || !format_.has(GDAL_DCAP_OPEN) ||
        format_.is_any({"GPX", "DXF", "DGN", "PDF", "S57"}))
        return;
    const std::string refusal = path_ + ": it cannot be opened for update as " + format_.name() +
                                ", and -overwrite could lose its other layers";
    // Such a file is locked, protected or damaged.
    if (format_.is_any({"GPKG", "SQLite"}) && VSIIsLocal(path_.c_str())) throw Error(refusal);
    const GDALDatasetUniquePtr old = open_existing(path_, GDAL_OF_VECTOR | GDAL_OF_RASTER);
    if (!old || old->GetRasterCount() > 0 || old->GetMetadata("SUBDATASETS") != nullptr ||
        old->GetLayerCount() > 1 ||
        (old->GetLayerCount() == 1 &&
         old->GetLayerByName(stored_layer_name(*old).c_str()) == nullptr))
        throw Error(refusal);
}

Destination::~Destination() {
    const Quiet quiet;
    if (in_transaction_) dataset_->RollbackTransaction();
    dataset_.reset();
}

// Returns the name that the driver is to write to.
std::string Destination::prepare_place() {
    if (way_ == Way::EditInPlace) {
        editing_.emplace();
        return path_;
    }
    const bool is_stream = way_ == Way::Stream;
    // With these the user asks for fewer digits, and a stand-in needs all of its own.
    const CPLStringList asked = list_of(options_.layer_options);
    const bool is_rounded =
        asked.FindName("SIGNIFICANT_FIGURES") >= 0 || asked.FindName("ID_TYPE") >= 0;
    if (format_.is_text_file(path_) && !(is_stream && is_untyped_csv()) &&
        (!is_rounded || old_rows_))
        digits_.emplace();
    if (is_stream && !digits_) return path_;
    // The schema's file would be left behind.
    if (is_stream && format_.is("GML")) options_.dataset_options.emplace_back("XSISCHEMA=OFF");
    staging_.emplace(is_stream ? temporary_path() + "." + format_.usual_extension() : path_);
    return way_ == Way::AppendText ? added_text_.emplace(path_).path() : staging_->path();
}

GDALDataset& Destination::open() {
    const std::string name = prepare_place();
    CPLErrorReset();
    if (way_ == Way::EditCopy) {
        for (const std::string& file : old_files_) staging_->copy_in(file);
    }
    const bool edits = way_ == Way::EditCopy || way_ == Way::EditInPlace;
    if (edits) {
        dataset_ = open_existing(name, for_update);
    } else {
        dataset_.reset(format_.driver().Create(name.c_str(), 0, 0, 0, GDT_Unknown,
                                               list_of(options_.dataset_options).List()));
    }
    if (!dataset_) throw_gdal_error(path_ + ": cannot write it");
    if (dataset_->TestCapability(ODsCTransactions) != FALSE) {
        if (dataset_->StartTransaction() != OGRERR_NONE)
            throw_gdal_error(path_ + ": cannot start a transaction");
        in_transaction_ = true;
    }
    if (old_rows_) existing_ = &old_rows_->create_layer(*dataset_);
    const int place = edits ? place_of_layer(*dataset_) : -1;
    if (place >= 0 && options_.append) {
        existing_ = dataset_->GetLayer(place);
        if (way_ == Way::EditCopy && !format_.is_any({"CSV", "ESRI Shapefile"}))
            expected_rows_ = existing_->GetFeatureCount();
    } else if (place >= 0 && dataset_->DeleteLayer(place) != OGRERR_NONE) {
        throw_gdal_error(path_ + ": cannot replace the layer " + options_.layer_name);
    }
    return *dataset_;
}

void Destination::begin_rows() {
    if (old_rows_) next_id_ = old_rows_->copy_to(*existing_, digits_.value());
    old_rows_.reset();
}

void Destination::count_row() {
    check_space();
    if (expected_rows_) ++*expected_rows_;
}

// Some drivers offer an update mode, and then write over what was there.
void Destination::check_row_count() const {
    const Quiet quiet;
    const GDALDatasetUniquePtr copy = open_existing(staging_->path(), GDAL_OF_VECTOR);
    const int place = copy ? place_of_layer(*copy) : -1;
    if (place < 0 || copy->GetLayer(place)->GetFeatureCount() != expected_rows_)
        throw Error(path_ + ": GDAL loses rows when it appends to " + format_.name());
}

// Some drivers do not look at what their writes return.
void Destination::check_space() const {
    if (errno == ENOSPC || errno == EFBIG || errno == EDQUOT)
        throw Error(path_ + ": cannot write it: " + VSIStrerror(errno));
}

bool Destination::is_untyped_csv() const {
    const CPLStringList options = list_of(options_.layer_options);
    return format_.is("CSV") && !options.FetchBool("CREATE_CSVT", false) &&
           options.FetchNameValue("STRING_QUOTING") == nullptr;
}

bool Destination::is_plain_csv() const {
    return format_.is("CSV") && options_.layer_options.empty() &&
           options_.dataset_options.empty() &&
           (way_ == Way::Stream ||
            (way_ == Way::Replace && EQUAL(CPLGetExtension(path_.c_str()), "csv")));
}

std::string Destination::hand_over() {
    precondition(is_plain_csv(), "only plain CSV can be written without OGR");
    const FailureWatch watch;
    dataset_.reset();
    watch.check(path_ + ": cannot write it");
    return staging_ ? staging_->path() : path_;
}

void Destination::commit() {
    const std::string failed = path_ + ": cannot write it";
    check_cancelled();
    const FailureWatch watch;
    if (in_transaction_ && dataset_->CommitTransaction() != OGRERR_NONE) throw_gdal_error(failed);
    in_transaction_ = false;
    errno = 0;
    dataset_.reset();
    check_space();
    watch.check(failed);
    if (expected_rows_) check_row_count();
    if (digits_ && way_ == Way::Stream) return digits_->restore(staging_->path(), path_, path_);
    if (digits_)
        digits_->restore_in_place(format_.text_path((added_text_ ? added_text_ : staging_)->path()),
                                  path_);
    if (added_text_) {
        (format_.is("GeoJSON") ? join_feature_collections : join_feature_sequences)(
            path_, added_text_->path(), staging_->path());
    }
    if (staging_) staging_->commit(old_files_);
}

}  // namespace k2r
