// The dataset that a run writes its layer to. Until commit(), what was there stays as it was: a
// file is written as a copy beside it, and a database in one transaction.
#pragma once

#include "vector/old_rows.h"

namespace k2r {

struct OutputOptions {
    std::string format, layer_name;
    Strings dataset_options, layer_options;
    bool overwrite = false, append = false, geometry = true;
};

class Destination {
  public:
    // Only checks; nothing is written yet. `inputs` are the files that the run reads, and
    // `input_layer` the layer, which is also the default name.
    Destination(const std::string& path, OutputOptions options, const Strings& inputs,
                const std::string& input_layer);
    Destination(const Destination&) = delete;
    Destination& operator=(const Destination&) = delete;
    ~Destination();

    const std::string& path() const { return path_; }
    const OutputOptions& options() const { return options_; }
    const OutputFormat& format() const { return format_; }

    // Whether open() has to wait until all input has been read and let go of.
    bool must_wait() const { return must_wait_; }
    // Whether the rows will follow those of a layer that is there, and that layer's CRS.
    bool has_old_rows() const { return old_crs_.has_value(); }
    const OGRSpatialReference* old_crs() const { return old_crs_ ? &*old_crs_ : nullptr; }

    GDALDataset& open();
    // After open(): the layer to append to, or null if one is to be made.
    OGRLayer* existing_layer() const { return existing_; }
    // Call it when the layer has all its fields, before the first new row.
    void begin_rows();
    // OGRNullFID, unless the driver would number a new row as it did an old one.
    GIntBig take_id() { return next_id_ ? (*next_id_)++ : OGRNullFID; }
    // Null if the driver is given the numbers themselves.
    ExactDigits* exact_digits() { return digits_ ? &*digits_ : nullptr; }
    // Call it after each row, before which errno was cleared. Throws Error if the disk is full.
    void count_row();
    // Whether it is CSV in which numbers and texts look alike.
    bool is_untyped_csv() const;
    // Whether it is a new file of CSV as OGR writes that by default.
    bool is_plain_csv() const;
    // Closes such a file before its first row, and returns the path at which to add the rows.
    std::string hand_over();
    void commit();

  private:
    enum class Way { Stream, Replace, EditCopy, EditInPlace, AppendText, Rewrite };

    GDALDatasetUniquePtr open_existing(const std::string& name, unsigned flags) const;
    void plan_for_existing(const Strings& inputs, const std::string& input_layer);
    void plan_to_append_text();
    void plan_to_rewrite();
    std::string prepare_place();
    void check_loses_no_layer() const;
    std::string stored_layer_name(GDALDataset& old) const;
    void check_space() const;
    void check_row_count() const;
    int place_of_layer(GDALDataset& dataset) const;

    std::string path_;
    OutputOptions options_;
    OutputFormat format_;
    Way way_ = Way::Replace;
    bool must_wait_ = false, in_transaction_ = false;
    bool has_one_layer_ = false;  // which is then meant whatever its name
    std::string stored_name_;
    Strings old_files_;
    std::optional<OGRSpatialReference> old_crs_;
    std::optional<GIntBig> expected_rows_, next_id_;
    std::optional<CommitGuard> editing_;
    std::optional<Staging> staging_, added_text_;
    std::optional<OldRows> old_rows_;
    std::optional<ExactDigits> digits_;
    GDALDatasetUniquePtr dataset_;
    OGRLayer* existing_ = nullptr;
};

}  // namespace k2r
