// The dataset that a run writes its layer to. Until commit(), what was there stays as it was: a
// file is written as a copy beside it, and a database in one transaction.
#pragma once

#include <ogrsf_frmts.h>

#include <optional>

#include "io/staging.h"

namespace k2r {

struct OutputOptions {
    std::string format, layer_name;
    Strings dataset_options, layer_options;
    bool overwrite = false, append = false, geometry = true;
};

// By name if there is one, else by the extension of `path`. `capability` is GDAL_DCAP_VECTOR or
// GDAL_DCAP_RASTER. Null if no driver can write it.
GDALDriver* find_output_driver(const std::string& path, const std::string& format,
                               const char* capability);

class Destination {
  public:
    // Only checks; nothing is written yet. `inputs` are the files that the run reads, and
    // `input_layer` the layer, which is also the default name.
    Destination(std::string path, OutputOptions options, const Strings& inputs,
                const std::string& input_layer);
    Destination(const Destination&) = delete;
    Destination& operator=(const Destination&) = delete;
    ~Destination();

    const std::string& path() const { return path_; }
    const OutputOptions& options() const { return options_; }
    GDALDriver& driver() const { return *driver_; }
    bool is(const char* format) const { return EQUAL(driver_->GetDescription(), format); }

    // Whether open() has to wait until all input has been read and let go of.
    bool must_wait() const { return must_wait_; }

    GDALDataset& open();
    // After open(): the layer to append to, or null if one is to be made.
    OGRLayer* existing_layer() const { return existing_; }
    // Some drivers do not look at what their writes return, so this looks at errno.
    void check_space() const;
    void commit();

  private:
    enum class Way { Stream, Replace, EditCopy, EditInPlace };

    GDALDatasetUniquePtr open_existing(const std::string& name) const;
    void plan_for_existing(const Strings& inputs, const std::string& input_layer);

    std::string path_;
    OutputOptions options_;
    GDALDriver* driver_;
    Way way_ = Way::Replace;
    bool must_wait_ = false, in_transaction_ = false;
    Strings old_files_;
    std::optional<CommitGuard> editing_;
    std::optional<Staging> staging_;
    GDALDatasetUniquePtr dataset_;
    OGRLayer* existing_ = nullptr;
};

}  // namespace k2r
