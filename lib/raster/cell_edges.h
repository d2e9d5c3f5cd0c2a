// The edges of cells along the axes of a grid, and how metadata keeps those that a geotransform
// cannot.
#pragma once

#include "query/georeference.h"
#include "raster/description.h"

namespace k2r {

// Why the raster's cells have no known place, if a copy is all that could be made of it.
constexpr const char* unplaced_item = "UNPLACED";

struct GridAxis {
    enum class Kind { Other, Longitude, Latitude };

    std::string name;
    Kind kind = Kind::Other;
    std::vector<double> centres;
    std::vector<double> bounds;  // two for each centre, or none
    double rounding = 0;         // how far storing may have moved a coordinate

    // From the bounds, or else halfway between the centres. Throws Error that does not name the
    // file.
    std::vector<double> edges() const;
};

// Gives a dataset a geotransform unless it has one, and metadata for the edges that this misses.
// The edges run as its columns and rows do.
void place_on_edges(DatasetDescription& about, const std::vector<double>& x,
                    const std::vector<double>& y, Point rounding);

// The items of that metadata. They tell true coordinates from those of the geotransform, so they
// also hold for a part of the raster.
Strings edge_items(const Strings& items);
// Makes the grid uneven if the items say so.
void apply_edge_items(const Strings& items, Georeference& georef);

// Whether the metadata of a netCDF variable has axes of longitude and latitude, and no others.
bool has_lon_lat_axes(const DatasetDescription& about);
// The stated one, or WGS 84 for such axes.
OGRSpatialReference crs_with_default(const DatasetDescription& about);
// Whether it has axes in a unit of length.
bool has_projected_axes(const DatasetDescription& about);
// By its units or its standard name, which are in lower case.
GridAxis::Kind kind_of_axis(std::string_view word);

}  // namespace k2r
