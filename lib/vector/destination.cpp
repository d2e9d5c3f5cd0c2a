#include "vector/destination.h"

#include <algorithm>

#include "base/task.h"
#include "io/errors.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

bool has(GDALDriver& driver, const char* capability) {
    return driver.GetMetadataItem(capability) != nullptr;
}

bool is_connection(const std::string& path, GDALDriver& driver) {
    const char* prefix = driver.GetMetadataItem(GDAL_DMD_CONNECTION_PREFIX);
    return prefix != nullptr && STARTS_WITH_CI(path.c_str(), prefix);
}

bool is_named_for(const std::string& path, GDALDriver& driver) {
    const char* listed = driver.GetMetadataItem(GDAL_DMD_EXTENSIONS);
    const std::string lower = CPLString(path).tolower();
    return is_connection(path, driver) ||
           std::ranges::any_of(
               strings_of(CPLStringList(CSLTokenizeString(listed != nullptr ? listed : "")).List()),
               [&](const std::string& extension) { return lower.ends_with("." + extension); });
}

}  // namespace

GDALDriver* find_output_driver(const std::string& path, const std::string& format,
                               const char* capability) {
    GDALDriverManager& drivers = *GetGDALDriverManager();
    for (int i = 0; i < drivers.GetDriverCount(); ++i) {
        GDALDriver& driver = *drivers.GetDriver(i);
        if ((format.empty() ? is_named_for(path, driver)
                            : EQUAL(format.c_str(), driver.GetDescription())) &&
            has(driver, capability) &&
            (has(driver, GDAL_DCAP_CREATE) || has(driver, GDAL_DCAP_CREATECOPY))) {
            return &driver;
        }
    }
    return nullptr;
}

Destination::Destination(std::string path, OutputOptions options, const Strings& inputs,
                         const std::string& input_layer)
    : path_(std::move(path)), options_(std::move(options)) {
    if (options_.overwrite && options_.append)
        throw Error("-overwrite cannot be combined with -append");
    if (is_standard_output(path_)) {
        path_ = "/vsistdout/";
        way_ = Way::Stream;
        if (options_.format.empty()) options_.format = "CSV";
    }
    driver_ = find_output_driver(path_, options_.format, GDAL_DCAP_VECTOR);
    if (driver_ == nullptr) {
        throw Error(options_.format.empty()
                        ? path_ + ": its extension names no vector format; give one with -f"
                        : "-f " + options_.format + " is not a vector format that GDAL can write");
    }
    if (options_.layer_name.empty()) options_.layer_name = input_layer;
    if (way_ != Way::Stream && (is_connection(path_, *driver_) || exists(path_)))
        plan_for_existing(inputs, input_layer);
    // A shapefile is several files, and only one of them is named.
    if (is("ESRI Shapefile") && way_ == Way::Replace) {
        check_replaceable(CPLResetExtension(path_.c_str(), "dbf"), options_.overwrite, inputs);
    }
}

GDALDatasetUniquePtr Destination::open_existing(const std::string& name) const {
    const char* const drivers[] = {driver_->GetDescription(), nullptr};
    return GDALDatasetUniquePtr(
        GDALDataset::Open(name.c_str(), GDAL_OF_VECTOR | GDAL_OF_UPDATE, drivers));
}

void Destination::plan_for_existing(const Strings& inputs, const std::string& input_layer) {
    VSIStatBufL status{};
    const bool is_file = !is_connection(path_, *driver_) && VSIStatL(path_.c_str(), &status) == 0 &&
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
    const Quiet quiet;
    // Opening GeoJSON parses all of it, only to learn that it is one file of one layer.
    const GDALDatasetUniquePtr old =
        is("GeoJSON") && !options_.append ? nullptr : open_existing(path_);
    const bool is_container = old &&
                              (!is_file || has(*driver_, GDAL_DCAP_MULTIPLE_VECTOR_LAYERS)) &&
                              old->TestCapability(ODsCCreateLayer) != FALSE &&
                              old->TestCapability(ODsCDeleteLayer) != FALSE;
    // What -sql reads is not known, so then no layer that is there may be touched.
    const bool name_is_read = is_container &&
                              old->GetLayerByName(options_.layer_name.c_str()) != nullptr &&
                              (EQUAL(options_.layer_name.c_str(), input_layer.c_str()) ||
                               old->GetLayerByName(input_layer.c_str()) == nullptr);
    if (is_input && (!is_container || name_is_read)) {
        throw Error(path_ + ": the output is also an input" +
                    (is_container ? "; give the new layer its own name with -nln" : ""));
    }
    if (!options_.overwrite && !options_.append)
        throw Error(path_ + ": it exists; give -append or -overwrite to add a layer to it");
    if (!old && (options_.append || !is_file))
        throw Error(path_ + ": it cannot be opened for update as " + driver_->GetDescription());
    if (old) old_files_ = strings_of(CPLStringList(old->GetFileList()).List());
    if (old_files_.empty()) old_files_ = {path_};
    if (!is_container && !options_.append) return;
    const bool has_transactions = old->TestCapability(ODsCTransactions) != FALSE;
    way_ = has_transactions || !is_file ? Way::EditInPlace : Way::EditCopy;
    must_wait_ = is_input || (way_ == Way::EditInPlace && !has_transactions);
}

Destination::~Destination() {
    const Quiet quiet;
    if (in_transaction_) dataset_->RollbackTransaction();
    dataset_.reset();
}

GDALDataset& Destination::open() {
    if (way_ == Way::Replace || way_ == Way::EditCopy) staging_.emplace(path_);
    if (way_ == Way::EditInPlace) editing_.emplace();
    const std::string name = staging_ ? staging_->path() : path_;
    CPLErrorReset();
    if (way_ == Way::EditCopy) {
        for (const std::string& file : old_files_) staging_->copy_in(file);
    }
    if (way_ == Way::EditCopy || way_ == Way::EditInPlace) {
        dataset_ = open_existing(name);
    } else {
        dataset_.reset(driver_->Create(name.c_str(), 0, 0, 0, GDT_Unknown,
                                       list_of(options_.dataset_options).List()));
    }
    if (!dataset_) throw_gdal_error(path_ + ": cannot write it");
    if (dataset_->TestCapability(ODsCTransactions) != FALSE) {
        if (dataset_->StartTransaction() != OGRERR_NONE)
            throw_gdal_error(path_ + ": cannot start a transaction");
        in_transaction_ = true;
    }
    // In a file of one layer, that layer is meant whatever its name.
    const bool only_one = way_ == Way::EditCopy && !has(*driver_, GDAL_DCAP_MULTIPLE_VECTOR_LAYERS);
    for (int i = 0; i < dataset_->GetLayerCount(); ++i) {
        if (!only_one && !EQUAL(dataset_->GetLayer(i)->GetName(), options_.layer_name.c_str()))
            continue;
        if (options_.append) {
            existing_ = dataset_->GetLayer(i);
        } else if (dataset_->DeleteLayer(i) != OGRERR_NONE) {
            throw_gdal_error(path_ + ": cannot replace the layer " + options_.layer_name);
        }
        break;
    }
    return *dataset_;
}

void Destination::check_space() const {
    if (errno == ENOSPC || errno == EFBIG || errno == EDQUOT)
        throw Error(path_ + ": cannot write it: " + VSIStrerror(errno));
}

void Destination::commit() {
    const std::string failed = path_ + ": cannot write it";
    check_cancelled();
    CPLErrorReset();
    if (in_transaction_ && dataset_->CommitTransaction() != OGRERR_NONE) throw_gdal_error(failed);
    in_transaction_ = false;
    errno = 0;
    dataset_.reset();
    check_space();
    check_gdal(failed);
    if (staging_) staging_->commit(old_files_);
}

}  // namespace k2r
