// The cells that the CF conventions call missing: by _FillValue, missing_value, valid_min,
// valid_max and valid_range.
#pragma once

#include "raster/cf_attributes.h"
#include "raster/description.h"
#include "tile/value_type.h"

namespace k2r {

class MissingValues {
  public:
    // Gives the band a nodata value if it needs one and has none.
    MissingValues(const Attributes& attributes, ValueType type, NoData& nodata);

    // Whether there are any besides nodata and NaN.
    bool any() const { return !values_.empty() || least_ > -HUGE_VAL || greatest_ < HUGE_VAL; }
    // Turns them into nodata, as GDAL's netCDF driver does with those that it knows.
    void replace(std::span<uint8_t> cells) const;

  private:
    ValueType type_;
    std::vector<double> values_;
    double least_ = -HUGE_VAL, greatest_ = HUGE_VAL;
    std::optional<uint64_t> nodata_;
};

}  // namespace k2r
