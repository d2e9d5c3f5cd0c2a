// What a band stands for: a variable, a place along its other dimensions, and a time. It is read
// from metadata in the spelling of GDAL's netCDF and GRIB drivers, which copies keep.
#pragma once

#include "base/cf_time.h"
#include "raster/cf_attributes.h"
#include "raster/description.h"

namespace k2r {

constexpr const char* time_item = "TIME";
// The date in the step's own calendar, if that is not the Gregorian date of its time.
constexpr const char* date_item = "CALENDAR_DATE";
// Names the dimension that the time runs along, if its units do not show that.
constexpr const char* time_dimension_item = "TIME_DIMENSION";
// The order of the dimensions, in a dataset of several variables.
constexpr const char* dimension_order_item = "DIMENSION_ORDER";
constexpr const char* variable_item = "NETCDF_VARNAME";
// With a dimension's name after it.
inline const std::string dimension_item = "NETCDF_DIM_";

struct Coordinate {
    std::string dimension, value;
    bool counts_steps = false;  // it stands for time, though it gives none
    bool is_level = false;      // or a member of an ensemble: it cannot stand for time
    Strings aliases = {};       // other spellings of the value

    bool operator==(const Coordinate&) const = default;
};

struct BandLabel {
    std::string variable;
    bool is_description = false;          // the variable is only the band's description
    std::vector<Coordinate> coordinates;  // along all dimensions but that of the time
    std::optional<Time> time;
    std::optional<Date> own_date;  // as in date_item

    // Precondition: there is a time.
    Date date() const { return own_date ? *own_date : date_of(*time); }
    // The same for bands that differ only in time.
    std::string series() const;
    // Such as t_level500_20200131. Empty if nothing is known.
    std::string name() const;
    // Puts the time into a band's metadata.
    void write_time(Strings& items) const;
    void set_time(const TimeAxis& axis, double value);
};

// From the attributes of a coordinate.
std::optional<TimeAxis> time_axis_of(const Attributes& attributes);

class BandLabeller {
  public:
    // Of the dataset. `name` is for warnings.
    BandLabeller(const Domains& metadata, std::string name);

    // `known` is a time that overrules the metadata's. Without one, it is the first of: the TIME
    // item, a netCDF time dimension, a GRIB valid time, the description. It warns through GDAL of a
    // time that cannot be read.
    BandLabel label(const BandDescription& band, std::optional<Time> known = {});

    // The dimension of a band that has units of time, and its axis. The second is null if none has.
    std::pair<std::string, const TimeAxis*> time_dimension(const Strings& band_items);

  private:
    struct Dimension {
        std::optional<TimeAxis> axis;
        bool is_named_time = false, counts_steps = false, is_level = false;
        size_t order = 0;
        std::string units;
    };

    const Dimension& dimension(const std::string& name);
    std::vector<Coordinate> coordinates_in(const Strings& items);
    void find_time(const BandDescription& band, BandLabel& label);

    Strings items_;
    std::string name_;
    std::map<std::string, Dimension> dimensions_;
    std::map<std::string, bool> has_time_attribute_;  // by variable
    bool has_warned_ = false;
};

}  // namespace k2r
