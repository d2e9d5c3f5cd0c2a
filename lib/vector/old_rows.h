// Appends to a text format that GDAL cannot update, such as GML, by writing the old rows again
// before the new ones.
#pragma once

#include "vector/exact_digits.h"
#include "vector/output_format.h"

namespace k2r {

class OldRows {
  public:
    OldRows(const std::string& path, const OutputFormat& format, Strings dataset_options,
            Strings layer_options);

    // Whether the file has at most one layer, and writing that again gives the same bytes. Only
    // then is it certain that nothing would be lost.
    bool can_be_written_again() const;
    GDALDataset& dataset() const { return *dataset_; }
    // Null if the file has none.
    OGRLayer* layer() const;
    Strings files() const { return strings_of(CPLStringList(dataset_->GetFileList()).List()); }

    // With the old layer's name, CRS and fields.
    OGRLayer& create_layer(GDALDataset& dataset) const;
    // The layer may have gained fields since. Returns a FID that is above all of theirs.
    GIntBig copy_to(OGRLayer& target, ExactDigits& digits) const;

  private:
    std::string path_;
    const OutputFormat& format_;
    Strings dataset_options_, layer_options_;
    GDALDatasetUniquePtr dataset_;
};

}  // namespace k2r
