#include "geo/geometry_shape.h"

#include <memory>

namespace k2r {
namespace {

class Flattener {
  public:
    explicit Flattener(Shape& shape) : shape_(shape) {}

    void add(const OGRGeometry& geometry) {
        switch (wkbFlatten(geometry.getGeometryType())) {
            case wkbPoint:
                if (!geometry.IsEmpty())
                    shape_.points.push_back(
                        {geometry.toPoint()->getX(), geometry.toPoint()->getY()});
                end_path(PathKind::Points);
                return;
            case wkbLineString:
                add_curve(*geometry.toLineString(), PathKind::Line);
                return;
            case wkbPolygon:
            case wkbTriangle:
                return add_polygon(*geometry.toPolygon());
            case wkbMultiPoint:
            case wkbMultiLineString:
            case wkbMultiPolygon:
                for (const OGRGeometry* member : *geometry.toGeometryCollection()) add(*member);
                return;
            case wkbPolyhedralSurface:
            case wkbTIN:
                for (const OGRPolygon* face : *geometry.toPolyhedralSurface()) add_polygon(*face);
                return;
            case wkbGeometryCollection:
                for (const OGRGeometry* member : *geometry.toGeometryCollection()) {
                    add(*member);
                    ++part_;
                }
                return;
            default:
                return add_curved(geometry);
        }
    }

    bool complete = true;

  private:
    void add_curved(const OGRGeometry& geometry) {
        const std::unique_ptr<OGRGeometry> linear(geometry.getLinearGeometry());
        if (linear && linear->hasCurveGeometry() == FALSE) return add(*linear);
        complete = false;
    }

    void add_polygon(const OGRPolygon& polygon) {
        if (polygon.getExteriorRing() == nullptr ||
            !add_curve(*polygon.getExteriorRing(), PathKind::Shell))
            return;
        for (int i = 0; i < polygon.getNumInteriorRings(); ++i)
            add_curve(*polygon.getInteriorRing(i), PathKind::Hole);
    }

    bool add_curve(const OGRSimpleCurve& curve, PathKind kind) {
        const size_t start = shape_.points.size();
        if (curve.getNumPoints() == 0) return false;
        shape_.points.resize(start + curve.getNumPoints());
        curve.getPoints(&shape_.points[start].x, sizeof(Point), &shape_.points[start].y,
                        sizeof(Point));
        return end_path(kind);
    }

    bool end_path(PathKind kind) {
        std::vector<Point>& points = shape_.points;
        const size_t paths = shape_.paths.size();
        const auto kept =
            std::remove_if(points.begin() + (paths == 0 ? 0 : shape_.paths.back().end),
                           points.end(), [](Point point) { return !is_usable(point); });
        complete &= kept == points.end();
        points.erase(kept, points.end());
        shape_.end_path(kind, part_);
        return shape_.paths.size() > paths;
    }

    Shape& shape_;
    uint32_t part_ = 0;
};

}  // namespace

bool append_geometry(const OGRGeometry& geometry, Shape& shape) {
    Flattener flattener(shape);
    flattener.add(geometry);
    return flattener.complete;
}

}  // namespace k2r
