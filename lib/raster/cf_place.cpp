#include "raster/cf_place.h"

#include <cfloat>
#include <numbers>

#include "base/number.h"
#include "geo/crs.h"
#include "io/errors.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

bool is_rotated_pole(const CfVariable& variable) {
    return variable.grid_mapping.attributes["grid_mapping_name"].text ==
           "rotated_latitude_longitude";
}

std::string rotated_pole_text(const Attributes& mapping) {
    const auto number = [&](const char* name, double more = 0) {
        return format_exact(mapping.number(name).value_or(0) + more);
    };
    const std::string earth =
        mapping.number("earth_radius")       ? "+R=" + number("earth_radius")
        : !mapping.number("semi_major_axis") ? "+datum=WGS84"
        : mapping.number("inverse_flattening").value_or(0) > 0
            ? "+a=" + number("semi_major_axis") + " +rf=" + number("inverse_flattening")
            : "+R=" + number("semi_major_axis");
    return "+proj=ob_tran +o_proj=longlat +o_lat_p=" + number("grid_north_pole_latitude") +
           " +o_lon_p=" + number("north_pole_grid_longitude") +
           " +lon_0=" + number("grid_north_pole_longitude", 180) + " " + earth + " +type=crs";
}

// Empty if it has no grid mapping.
OGRSpatialReference crs_of(const CfVariable& variable) {
    const Quiet quiet;
    const Attributes& mapping = variable.grid_mapping.attributes;
    OGRSpatialReference crs;
    if (const auto known = variable.array->GetSpatialRef()) crs = *known;
    for (const char* name : {"crs_wkt", "spatial_ref"}) {
        if (crs.IsEmpty() && !mapping[name].text.empty())
            crs.importFromWkt(mapping[name].text.c_str());
    }
    if (is_rotated_pole(variable) && !has_rotated_pole(crs))
        crs.importFromProj4(rotated_pole_text(mapping).c_str());
    const std::string& name = mapping["grid_mapping_name"].text;
    if (crs.IsEmpty() && !name.empty() && name != "latitude_longitude")
        throw Error("GDAL cannot read its grid mapping, " + name);
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return crs;
}

// Notes 2-D coordinates as GDAL's netCDF driver does, so that they are refused alike.
void check_has_own_axes(const CfVariable& variable, bool has_crs, DatasetDescription& about) {
    const bool has_2d = std::ranges::any_of(variable.auxiliaries, [](const CfArray& one) {
        return one.array->GetDimensionCount() >= 2 &&
               (kind_of_axis(CPLString(one.attributes["units"].text).tolower()) !=
                    GridAxis::Kind::Other ||
                kind_of_axis(one.attributes["standard_name"].text) != GridAxis::Kind::Other);
    });
    const bool is_noted = has_domain(about.metadata, "GEOLOCATION");
    if (has_2d && !is_noted && !(variable.has_axes && (has_crs || has_projected_axes(about))))
        throw Error(
            "it has only 2-D coordinates; save it as netCDF, and put that on a grid with gdalwarp "
            "-geoloc -t_srs EPSG:4326");
}

double to_unit_of_crs(const CfVariable& variable, const CfDimension& dimension,
                      const OGRSpatialReference& crs) {
    const std::string& given = dimension.coordinate.attributes["units"].text;
    if (crs.IsEmpty() || crs.IsProjected() == FALSE) {
        return dimension.kind == GridAxis::Kind::Other ? 1
               : given.starts_with("rad")              ? 180 / std::numbers::pi
               : given.ends_with("_west")              ? -1
                                                       : 1;
    }
    // As in "100 km".
    const size_t space = given.find(' ');
    const std::vector<double> times = parse_numbers(given.substr(0, space));
    const bool has_number = space != std::string::npos && times.size() == 1;
    const std::string units = has_number ? given.substr(space + 1) : given;
    // The axes of a geostationary view are angles.
    const double height =
        variable.grid_mapping.attributes.number("perspective_point_height").value_or(1);
    const double metres = units == "km" || units.starts_with("kilomet") ? 1000
                          : units.starts_with("rad")                    ? height
                          : units == "m" || units.starts_with("met")    ? 1
                                                                        : crs.GetLinearUnits();
    return (has_number ? times[0] : 1) * metres / crs.GetLinearUnits();
}

// Two for each coordinate, or none.
std::vector<double> bounds_of(const CfFile& file, const CfDimension& dimension) {
    const CfArray bounds =
        file.find(dimension.coordinate.attributes["bounds"].text, *dimension.coordinate.array);
    const std::vector<double> given = bounds.numbers();
    if (given.size() != 2 * dimension.size) return {};
    // Transposing a whole dataset puts all the first ends before the second ones.
    const bool is_transposed = bounds.array->GetDimensionCount() == 2 &&
                               bounds.array->GetDimensions()[1]->GetName() == dimension.name;
    std::vector<double> pairs(given.size());
    for (size_t i = 0; i < pairs.size(); ++i)
        pairs[i] = given[is_transposed ? i % 2 * dimension.size + i / 2 : i];
    return pairs;
}

GridAxis axis_of(const CfFile& file, const CfVariable& variable, const CfDimension& dimension,
                 const OGRSpatialReference& crs) {
    const CfArray& coordinate = dimension.coordinate;
    const std::vector<double> stored = coordinate.numbers();
    GridAxis axis{dimension.name, dimension.kind, stored, bounds_of(file, dimension)};
    if (axis.centres.size() != dimension.size)
        throw Error("its coordinates along " + dimension.name + " cannot be read");
    const double factor = to_unit_of_crs(variable, dimension, crs);
    for (std::vector<double>* values : {&axis.centres, &axis.bounds}) {
        for (double& value : *values) value *= factor;
    }
    // Doubles have often been made from floats.
    const bool is_single = std::ranges::all_of(stored, [](double value) {
        return std::abs(value) < FLT_MAX && static_cast<float>(value) == value;
    });
    const bool is_whole =
        std::ranges::all_of(stored, [](double value) { return value == std::floor(value); });
    if (is_single &&
        (!is_whole || coordinate.array->GetDataType().GetNumericDataType() == GDT_Float32))
        axis.rounding =
            FLT_EPSILON * std::max(std::abs(axis.centres.front()), std::abs(axis.centres.back()));
    return axis;
}

// Whether the geotransform comes from a sidecar or an attribute, and not from these edges.
bool is_stated_elsewhere(const CfFile& file, const DatasetDescription& about,
                         const std::vector<double>& xs, const std::vector<double>& ys) {
    if (!about.geotransform) return false;
    const GeoTransform& to = *about.geotransform;
    const auto is_off = [](const std::vector<double>& edges, double start, double step) {
        return std::abs(edges.front() - start) > std::abs(step) ||
               std::abs(edges.back() - start - step * static_cast<double>(edges.size() - 1)) >
                   std::abs(step);
    };
    const bool has_sidecar = std::ranges::any_of(
        file.files(), [](const std::string& one) { return exists(one + ".aux.xml"); });
    return to[2] != 0 || to[4] != 0 ||
           ((has_sidecar || !about.crs.wkt.empty()) &&
            (is_off(xs, to[0], to[1]) || is_off(ys, to[3], to[5])));
}

}  // namespace

bool place_variable(const CfFile& file, const CfVariable& variable, DatasetDescription& about) {
    const CfDimension &x = variable.dimensions[variable.x], &y = variable.dimensions[variable.y];
    const bool is_lon_lat =
        variable.has_axes && x.kind != GridAxis::Kind::Other && y.kind != GridAxis::Kind::Other;
    // As GDAL does, which shows netCDF with north at the top.
    bool flips = file.driver() == "netCDF";
    try {
        OGRSpatialReference crs = about.crs.parse();
        if (crs.IsEmpty() || (!has_rotated_pole(crs) && is_rotated_pole(variable))) {
            crs = crs_of(variable);
            about.crs = Crs::of(&crs);
        }
        check_has_own_axes(variable, is_lon_lat || !crs.IsEmpty(), about);
        if (!variable.has_axes) return flips;
        const GridAxis across = axis_of(file, variable, x, crs),
                       down = axis_of(file, variable, y, crs);
        const bool ascends = !down.centres.empty() && down.centres.back() >= down.centres.front();
        flips = about.geotransform ? ascends != ((*about.geotransform)[5] > 0) : flips && ascends;
        std::vector<double> xs = across.edges(), ys = down.edges();
        if (flips != (ascends != (ys.back() > ys.front()))) std::ranges::reverse(ys);
        // Beside a CRS in WKT, GDAL leaves kilometres as they are.
        if (const double factor = to_unit_of_crs(variable, x, crs);
            about.geotransform && factor != 1 &&
            std::abs((*about.geotransform)[1] * factor / (xs[1] - xs[0]) - 1) < 0.5)
            about.geotransform.reset();
        // GDAL moves longitudes that all lie beyond 180°.
        if (about.geotransform && period_of(crs) + static_cast<int>(is_lon_lat) != 0) {
            const double turns = std::round(((*about.geotransform)[0] - xs.front()) / 360);
            for (double& edge : xs) edge += 360 * turns;
        }
        if (!is_stated_elsewhere(file, about, xs, ys))
            place_on_edges(about, xs, ys, {across.rounding, down.rounding});
        if (is_lon_lat && crs.IsEmpty() && !has_lon_lat_axes(about)) {
            crs = parse_crs("EPSG:4326", "");
            about.crs = Crs::of(&crs);
        }
    } catch (const Error& cause) {
        if (!about.geotransform || about.crs.wkt.empty())
            put_item(items_of(about.metadata), unplaced_item, cause.what());
    }
    return flips;
}

}  // namespace k2r
