// The longitudes and latitudes that a projection shows, as pieces within which it is continuous.
#pragma once

#include "coverage/clip.h"
#include "geo/crs.h"

namespace k2r {

// Whether the projection shows only one side of the earth, as a geostationary view does, or is cut
// into lobes, or has a rim within `extent`.
bool has_limb_or_gaps(const OGRSpatialReference& crs, const Box& extent);

// Immutable. Coordinates are those of lon_lat_of() the CRS.
class ProjectionDomain {
  public:
    // `extent` is what the raster covers of the projected plane.
    ProjectionDomain(const OGRSpatialReference& crs, const Box& extent);

    bool shows(Point point) const;
    // Leaves what is shown, and splits it at the cuts.
    void clip(Shape& shape) const;

  private:
    struct Piece {
        std::vector<Point> ring;
        Box box;
        std::vector<Box> edges;  // of a limb, a run of them in each; none for a box

        bool contains(Point point) const;
        bool contains(const Box& other) const;
    };

    void add_box(const Box& box);
    void add_all_but(Point antipode);
    void add_limb(std::vector<Point> ring);
    void add_clipped(const Shape& shape, std::span<const Path> member, Shape& out) const;

    double period_;
    bool has_limb_ = false;
    std::vector<Piece> pieces_;
};

}  // namespace k2r
