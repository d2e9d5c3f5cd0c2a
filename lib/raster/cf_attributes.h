// The attributes of a variable in netCDF, Zarr or HDF, and their spelling as GDAL's metadata.
#pragma once

#include <gdal_priv.h>

#include <map>
#include <optional>
#include <span>

#include "io/strings.h"

namespace k2r {

struct Attribute {
    std::string text;  // several numbers are in braces, as GDAL's netCDF driver has them
    std::vector<double> numbers;
    bool is_floating = false;
};

class Attributes {
  public:
    Attributes() = default;
    // With those that GDAL gives only as the array's unit, scale, offset and nodata.
    explicit Attributes(const GDALMDArray& array);
    // From the items `<variable>#<name>=<value>`, in which the variable may be in a group.
    Attributes(const Strings& items, const std::string& variable);

    // Empty if there is none.
    const Attribute& operator[](const std::string& name) const;
    std::optional<double> number(const std::string& name) const;
    Strings items(const std::string& prefix) const;

  private:
    std::map<std::string, Attribute> all_;
};

// "1.5" or "{1.5,2}". Empty if it is anything else.
std::vector<double> parse_numbers(std::string_view text);
std::string braced(std::span<const double> numbers);

}  // namespace k2r
