// Finds the columns of a table that hold its geometry, and reads coordinates as people write them.
#pragma once

#include <optional>

#include "io/strings.h"

namespace k2r {

struct GeometryColumns {
    std::optional<size_t> x, y, wkt;
    bool is_lon_lat = false;
    std::string rival;  // other columns that could equally be meant, if there are any

    bool found() const { return wkt || (x && y); }
};

// The open options X_POSSIBLE_NAMES, Y_POSSIBLE_NAMES and GEOM_POSSIBLE_NAMES replace the usual
// names.
GeometryColumns find_geometry_columns(const Strings& header, CSLConstList open_options);

// Without the spaces around it, no-break spaces included.
std::string trimmed(std::string text);

// Reads the coordinates of one table, and notices if their spelling could be read in two ways.
class CoordinateReader {
  public:
    // `may_group` is false for degrees, which never reach a thousand. `decimal_mark` is 0 unless
    // the user has said which it is.
    CoordinateReader(bool may_group, bool expects_decimal_comma, char decimal_mark)
        : may_group_(may_group),
          expects_comma_(expects_decimal_comma),
          decimal_mark_(decimal_mark) {}

    // With a decimal point and nothing else; empty if it is not a number.
    std::string read(const std::string& cell, uint64_t line);

    // Where a separator may mark either decimals or thousands; empty if nowhere.
    std::string ambiguity() const;

  private:
    struct Separator {
        bool is_decimal = false;  // somewhere, beyond doubt
        std::string doubtful;     // the first place where it has three digits after it
    };

    bool may_group_, expects_comma_;
    char decimal_mark_;
    Separator point_, comma_;
};

}  // namespace k2r
