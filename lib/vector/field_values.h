// Sets the fields of an output's features, so that no value is cut short: a field that is too
// narrow is widened, and where that cannot be done Error is thrown.
#pragma once

#include "base/number.h"
#include "vector/destination.h"
#include "vector/layer_model.h"

namespace k2r {

class FieldValues {
  public:
    FieldValues(OGRLayer& layer, Destination& destination);

    OGRFeature& feature() const { return *feature_; }

    // NaN stands for null.
    void set(int field, const NewField& about, Number value);
    // Whether OGR's own copying between two such fields may lose something.
    bool needs_care(const OGRFieldDefn& from, int field) const;
    void copy(const OGRFeature& source, int from, int field);

  private:
    const OGRFieldDefn& definition(int field) const { return *feature_->GetFieldDefnRef(field); }
    void set_number(int field, Number value);
    void set_text(int field, const std::string& text);
    void make_room(int field, Number value);
    bool has_only_exact_doubles(int field);
    Error cannot_hold(int field, const std::string& text) const;

    OGRLayer& layer_;
    const std::string& path_;
    const OutputFormat& format_;
    ExactDigits* digits_;
    bool limits_text_, limits_digits_, widens_text_;
    double least_size_;  // of a number that is not 0
    OGRFeatureUniquePtr feature_;
};

}  // namespace k2r
