#include "geo/crs.h"

#include <numbers>

#include "io/errors.h"

namespace k2r {
namespace {

// GeoPackage's stand-in for no CRS, which also finds its way into shapefiles.
bool is_placeholder(const OGRSpatialReference& crs) {
    const char* name = crs.GetName();
    if (name == nullptr || crs.IsGeographic() == FALSE ||
        !(EQUAL(name, "Undefined geographic SRS") || EQUAL(name, "GCS_Undefined_geographic_SRS")))
        return false;
    const char* datum = crs.GetAttrValue("DATUM");
    return datum == nullptr || CPLString(datum).ifind("unknown") != std::string::npos;
}

}  // namespace

PlainCrs::PlainCrs(const OGRSpatialReference* given) {
    if (given == nullptr || given->IsEmpty() || given->IsLocal() != FALSE) return;
    if (is_placeholder(*given)) return;
    crs = *given;
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    const std::vector<int>& axes = given->GetDataAxisToSRSAxisMapping();
    swapped =
        !axes.empty() && std::abs(axes[0]) != std::abs(crs.GetDataAxisToSRSAxisMapping().at(0));
}

std::string PlainCrs::name() const {
    if (crs.IsEmpty()) return "";
    const char* own = crs.GetName();
    return own != nullptr && *own != '\0' ? own : "unnamed";
}

Georeference PlainCrs::plain(Georeference georef) const {
    for (Point* point : {&georef.origin, &georef.grid.across, &georef.grid.down}) {
        if (swapped) *point = swap_axes(*point);
    }
    return georef;
}

bool is_same_crs(const OGRSpatialReference& a, const OGRSpatialReference& b) {
    const char* const options[] = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
                                   "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS", nullptr};
    return a.IsEmpty() || b.IsEmpty() ? a.IsEmpty() == b.IsEmpty() : a.IsSame(&b, options) != FALSE;
}

double period_of(const OGRSpatialReference& crs) {
    if (crs.IsEmpty() || crs.IsGeographic() == FALSE) return 0;
    const double period = 2 * std::numbers::pi / crs.GetAngularUnits();
    return std::abs(period - std::round(period)) < 1e-6 ? std::round(period) : period;
}

OGRSpatialReference lon_lat_of(const OGRSpatialReference& crs) {
    OGRSpatialReference base;
    if (base.CopyGeogCSFrom(&crs) != OGRERR_NONE)
        throw_gdal_error("the CRS has no longitudes and latitudes");
    base.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return base;
}

OGRSpatialReference ground_of(const OGRSpatialReference& crs) {
    if (!has_rotated_pole(crs)) return lon_lat_of(crs);
    OGRSpatialReference ground;
    ground.SetGeogCS("ground", "unknown", "unknown", crs.GetSemiMajor(), crs.GetInvFlattening());
    ground.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return ground;
}

OGRSpatialReference parse_crs(const std::string& text, const std::string& name) {
    OGRSpatialReference crs;
    CPLErrorReset();
    if (crs.SetFromUserInput(text.c_str()) != OGRERR_NONE)
        throw_gdal_error(name + " " + text + " is not a CRS");
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return crs;
}

}  // namespace k2r
