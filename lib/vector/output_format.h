// What a vector format can hold, where its driver does not say so or says it wrongly.
#pragma once

#include <ogrsf_frmts.h>

#include <optional>

#include "io/errors.h"
#include "io/staging.h"

namespace k2r {

inline bool is_list(OGRFieldType type) {
    return type == OFTIntegerList || type == OFTInteger64List || type == OFTRealList ||
           type == OFTStringList;
}

// By name if there is one, else by the extension of `path`. `capability` is GDAL_DCAP_VECTOR or
// GDAL_DCAP_RASTER. Null if no driver can write it.
GDALDriver* find_output_driver(const std::string& path, const std::string& format,
                               const char* capability);

class OutputFormat {
  public:
    // Throws Error unless find_output_driver() finds one.
    OutputFormat(const std::string& path, const std::string& format);

    GDALDriver& driver() const { return *driver_; }
    std::string name() const { return driver_->GetDescription(); }
    bool has(const char* capability) const {
        return driver_->GetMetadataItem(capability) != nullptr;
    }
    bool is(const char* format) const { return name() == format; }
    bool is_any(std::initializer_list<const char*> formats) const;
    bool is_geojson() const { return is_any({"GeoJSON", "GeoJSONSeq"}); }
    bool is_geodatabase() const { return is_any({"OpenFileGDB", "FileGDB"}); }
    // Features are transformed to WGS 84 as they are written.
    bool is_always_lon_lat() const { return is_any({"GeoJSONSeq", "LIBKML"}); }
    bool is_connection(const std::string& path) const;

    // The type of field to make for values of `type`.
    OGRFieldType stored_type(OGRFieldType type) const;
    // Whether a real field's width and precision cut off its values.
    bool limits_digits() const;
    // Whether an output of this name has the values of its fields in one text, and that text's
    // path.
    bool is_text_file(const std::string& path) const;
    std::string text_path(const std::string& path) const;
    // Whether GDAL can only write such a text whole.
    bool lacks_updates(const std::string& path) const;
    // Whether, in such a text, the driver chooses the digits of a field's numbers.
    bool rounds(const OGRFieldDefn& field) const;
    std::string usual_extension() const;
    // A field's name, where the driver would store another without saying so.
    std::string spelling_of(std::string name) const;
    size_t longest_name() const;
    size_t most_fields(const std::string& path) const;
    // The default of a layer creation option that names a column. Nothing if there is no such
    // option.
    std::optional<std::string> default_column(const char* option) const;

  private:
    GDALDriver* driver_;
};

// A dataset in memory, which shows what a driver makes of names and of a CRS.
class TrialDataset {
  public:
    TrialDataset(const OutputFormat& format, const std::string& path, const Strings& options);

    // Both are null if the driver cannot do that.
    GDALDataset* get() const { return dataset_.get(); }
    GDALDataset* reopen();

  private:
    Quiet quiet_;
    TemporaryFolder folder_;
    std::string path_, driver_name_;
    GDALDatasetUniquePtr dataset_;
};

}  // namespace k2r
