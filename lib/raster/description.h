// All that GDAL knows of a dataset or band besides its cells.
#pragma once

#include <gdal_priv.h>
#include <gdal_rat.h>

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <variant>

#include "io/strings.h"

namespace k2r {

using GeoTransform = std::array<double, 6>;
using Domains = std::vector<std::pair<std::string, Strings>>;
using NoData = std::variant<std::monostate, double, int64_t, uint64_t>;

// The items of the default domain, which is added if it is missing. The second is empty then.
Strings& items_of(Domains& domains);
const Strings& items_of(const Domains& domains);
bool has_domain(const Domains& domains, std::string_view name);
// Empty if there is no such item.
std::string find_item(const Strings& items, std::string_view name);
// An empty value removes it.
void put_item(Strings& items, const std::string& name, const std::string& value);

struct Crs {
    std::string wkt;  // empty for none
    // EPSG:<code> or WKT 1, if that gives back the identifiers which WKT 2 leaves out. Else empty.
    std::string alias;
    std::vector<int> axes;
    double epoch = 0;

    static Crs of(const OGRSpatialReference* crs);
    // Empty if there is none, or if this PROJ cannot read it.
    OGRSpatialReference parse() const;
};

struct ControlPoint {
    std::string id, info;
    std::array<double, 5> position;  // column, row, x, y, z
};

struct DatasetDescription {
    std::optional<GeoTransform> geotransform;
    Crs crs, control_crs;
    std::vector<ControlPoint> control_points;
    Domains metadata;
};

enum class MaskKind : uint8_t {
    None,
    Derived,  // from an alpha band or NODATA_VALUES, so it need not be stored
    Own,
    Shared,  // one for the dataset, stored with the first band
};

struct BandDescription {
    std::string description, unit;
    std::optional<double> scale, offset;
    NoData nodata;
    GDALColorInterp colour = GCI_Undefined;
    MaskKind mask = MaskKind::None;
    // Of a stored band: its planes leave out the cells near nodata, and not only the equal ones.
    bool excludes_near_nodata = false;
    // Of a stored band, if its overviews were made by a method that was asked for.
    std::string resampling;
    std::shared_ptr<GDALColorTable> palette;
    Strings categories;
    std::shared_ptr<GDALRasterAttributeTable> attributes;
    Domains metadata;
};

DatasetDescription describe(GDALDataset& dataset);
// Describing a CRS takes milliseconds.
DatasetDescription describe_but_for_crs(GDALDataset& dataset);
// The attribute table stays the band's own.
BandDescription describe(GDALRasterBand& band);

// Call it before anything asks for a band's nodata or mask. A GRIB band that is asked before its
// metadata has been read says that it has none, and keeps saying so.
void settle_nodata(GDALDataset& dataset);
NoData nodata_of(GDALRasterBand& band);
MaskKind mask_kind_of(GDALRasterBand& band);
std::vector<ControlPoint> control_points_of(int count, const GDAL_GCP* points);

// For GetInternalHandle() of an open K2R file: its absolute path, as a C string, and the
// File::stamp that it had when it was opened.
constexpr const char* stored_path_handle = "K2R_PATH";
constexpr const char* stored_stamp_handle = "K2R_STAMP";

}  // namespace k2r
