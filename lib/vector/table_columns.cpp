#include "vector/table_columns.h"

#include <fnmatch.h>

#include <algorithm>
#include <charconv>

namespace k2r {
namespace {

std::vector<size_t> columns_named(const Strings& header, const char* patterns) {
    const Strings wanted =
        strings_of(CPLStringList(CSLTokenizeString2(patterns, ",", CSLT_STRIPLEADSPACES)).List());
    std::vector<size_t> found;
    for (size_t i = 0; i < header.size(); ++i) {
        if (std::ranges::any_of(wanted, [&](const std::string& name) {
                return EQUAL(name.c_str(), header[i].c_str()) ||
                       fnmatch(name.c_str(), header[i].c_str(), FNM_CASEFOLD) == 0;
            })) {
            found.push_back(i);
        }
    }
    return found;
}

void erase_all(std::string& text, std::string_view part) {
    for (size_t at = 0; (at = text.find(part, at)) != std::string::npos;)
        text.erase(at, part.size());
}

}  // namespace

GeometryColumns find_geometry_columns(const Strings& header, CSLConstList open_options) {
    const char* longitudes = "lon,long,lng,longitude";
    const char* own_x = CSLFetchNameValue(open_options, "X_POSSIBLE_NAMES");
    const char* own_wkt = CSLFetchNameValue(open_options, "GEOM_POSSIBLE_NAMES");
    const bool told = own_x != nullptr || own_wkt != nullptr;
    const auto names = [&](const char* own, const char* usual) {
        return own != nullptr ? own : told ? "" : usual;
    };

    GeometryColumns columns;
    const auto note = [&](const std::vector<size_t>& candidates, std::optional<size_t>& column) {
        for (const size_t candidate : candidates) {
            if (column) columns.rival = header[*column] + " or " + header[candidate];
            column = column.value_or(candidate);
        }
    };
    // A column of shapes says more than a pair of coordinates beside it, such as a label's place.
    note(columns_named(header, names(own_wkt, "wkt,wkt_geom,wkt_geometry,geom_wkt,geometry_wkt")),
         columns.wkt);
    if (columns.wkt) return columns;
    const std::pair<const char*, const char*> pairs[] = {
        {names(own_x, longitudes),
         names(CSLFetchNameValue(open_options, "Y_POSSIBLE_NAMES"), "lat,latitude")},
        {names(nullptr, "x,easting"), names(nullptr, "y,northing")}};
    for (const auto& [x_names, y_names] : pairs) {
        const std::vector<size_t> xs = columns_named(header, x_names),
                                  ys = columns_named(header, y_names);
        if (xs.empty() || ys.empty()) continue;
        note(ys, columns.y);
        note(xs, columns.x);
    }
    if (columns.x) {
        columns.is_lon_lat = !columns_named({header[*columns.x]}, longitudes).empty();
    } else {
        note(columns_named(header, names(nullptr, "geometry,geom,the_geom")), columns.wkt);
    }
    return columns;
}

std::string trimmed(std::string text) {
    for (size_t before = 0; before != text.size();) {
        before = text.size();
        for (const std::string_view space :
             {" ", "\t", "\xc2\xa0", "\xef\xbb\xbf", "\xe2\x80\x8b"}) {
            if (text.starts_with(space)) text.erase(0, space.size());
            if (text.ends_with(space)) text.resize(text.size() - space.size());
        }
    }
    return text;
}

std::string CoordinateReader::read(const std::string& cell, uint64_t line) {
    std::string text = trimmed(cell);
    if (text.starts_with("\xe2\x88\x92")) text.replace(0, 3, "-");
    if (text.starts_with('+')) text.erase(0, 1);
    for (const std::string_view group : {" ", "\xc2\xa0", "\xe2\x80\xaf", "'"}) {
        if (may_group_) erase_all(text, group);
    }
    const size_t last = text.find_last_of(".,");
    if (decimal_mark_ != 0) {
        std::erase(text, decimal_mark_ == '.' ? ',' : '.');
        std::ranges::replace(text, ',', '.');
    } else if (last != std::string::npos) {
        const char mark = text[last], other = mark == '.' ? ',' : '.';
        Separator& separator = mark == '.' ? point_ : comma_;
        const size_t digits_before = last - (text[0] == '-');
        if (text.find(mark) != last) {
            if (!may_group_ || text.size() - last != 4) return "";
            std::erase(text, mark);
        } else if (may_group_ && text.size() - last == 4 && digits_before <= 3 &&
                   text[last - digits_before] != '0') {
            if (separator.doubtful.empty())
                separator.doubtful = "line " + std::to_string(line) + ": " + cell;
        } else {
            separator.is_decimal = true;
        }
        if (may_group_ || text.find(other) == std::string::npos) {
            std::erase(text, other);
            std::ranges::replace(text, ',', '.');
        }
    }
    double number = 0;
    const auto parsed = std::from_chars(text.data(), text.data() + text.size(), number);
    return parsed.ec == std::errc() && parsed.ptr == text.data() + text.size() &&
                   std::isfinite(number)
               ? text
               : "";
}

std::string CoordinateReader::ambiguity() const {
    if (!comma_.doubtful.empty() && (point_.is_decimal || !(comma_.is_decimal || expects_comma_)))
        return comma_.doubtful;
    return comma_.is_decimal || (expects_comma_ && !point_.is_decimal) ? point_.doubtful : "";
}

}  // namespace k2r
