#include "geo/geodesy.h"

#include <geodesic.h>

#include <numbers>

#include "geo/projected_areas.h"

namespace k2r {
namespace {

constexpr double pi = std::numbers::pi;

double metres_per_unit(const OGRSpatialReference& crs) {
    return crs.IsEmpty() ? 1 : crs.GetLinearUnits();
}

struct Ellipsoid {
    double radius, flattening, radians;  // the last per unit of the CRS

    explicit Ellipsoid(const OGRSpatialReference& crs)
        : radius(crs.GetSemiMajor()),
          flattening(1 - crs.GetSemiMinor() / radius),
          radians(2 * pi / period_of(crs)) {}

    double squared_eccentricity() const { return flattening * (2 - flattening); }
    double latitude(double y) const { return std::clamp(y * radians, -pi / 2, pi / 2); }

    // The area between two parallels, per unit of longitude. The differences are taken first, so
    // that a thin zone keeps its precision.
    double zone(double y0, double y1) const {
        const double a = latitude(y0), b = latitude(y1), e2 = squared_eccentricity(),
                     e = std::sqrt(e2);
        const double s0 = std::sin(a), s1 = std::sin(b),
                     rise = 2 * std::cos((a + b) / 2) * std::sin((b - a) / 2);
        const double first = rise * (1 + e2 * s0 * s1) / ((1 - e2 * s0 * s0) * (1 - e2 * s1 * s1));
        const double second = e > 0 ? std::atanh(e * rise / (1 - e2 * s0 * s1)) / e : rise;
        return std::abs(radius * radius * (1 - e2) / 2 * (first + second)) * radians;
    }
};

// The box, relative to `from`, that holds the centres of a window's cells.
Box centres_from(const Georeference& georef, Point from, const Window& window) {
    Box box;
    for (const double x : {window.x0 + 0.5, window.x1 - 0.5}) {
        for (const double y : {window.y0 + 0.5, window.y1 - 0.5})
            box.add(georef.offset({x - from.x, y - from.y}));
    }
    return box;
}

double gap_to(double low, double high) {
    return std::max({low, -high, 0.0});
}

class PlaneMetric final : public Metric {
  public:
    PlaneMetric(Georeference georef, double unit) : georef_(std::move(georef)), unit_(unit) {}

    double distance(Point from, Cell to) const override {
        return lower_bound(from, {to.x, to.y, to.x + 1, to.y + 1});
    }

    double lower_bound(Point from, const Window& to) const override {
        const Box box = centres_from(georef_, from, to);
        const double x = gap_to(box.low.x, box.high.x), y = gap_to(box.low.y, box.high.y);
        return unit_ * std::sqrt(x * x + y * y);
    }

  private:
    Georeference georef_;
    double unit_;
};

class GeodesicMetric final : public Metric {
  public:
    GeodesicMetric(Georeference georef, const Ellipsoid& ellipsoid)
        : georef_(std::move(georef)), ellipsoid_(ellipsoid) {
        geod_init(&geodesic_, ellipsoid.radius, ellipsoid.flattening);
    }

    double distance(Point from, Cell to) const override {
        const double y = georef_.position(from).y, degrees = 180 / pi;
        const Point step = georef_.offset({to.x + 0.5 - from.x, to.y + 0.5 - from.y});
        double metres = 0;
        geod_inverse(&geodesic_, ellipsoid_.latitude(y) * degrees, 0,
                     ellipsoid_.latitude(y + step.y) * degrees,
                     step.x * ellipsoid_.radians * degrees, &metres, nullptr, nullptr);
        return metres;
    }

    // No path is shorter than on the sphere of the ellipsoid's least radius of curvature.
    double lower_bound(Point from, const Window& to) const override {
        const Box box = centres_from(georef_, from, to);
        const double y = georef_.position(from).y, own = ellipsoid_.latitude(y);
        const double south = ellipsoid_.latitude(y + box.low.y),
                     north = ellipsoid_.latitude(y + box.high.y);
        const double middle =
            std::remainder((box.low.x + box.high.x) / 2 * ellipsoid_.radians, 2 * pi);
        const double half = (box.high.x - box.low.x) / 2 * ellipsoid_.radians;
        const double up = std::sin(gap_to(south - own, north - own) / 2),
                     across = std::sin(gap_to(middle - half, middle + half) / 2);
        const double haversine =
            up * up + std::cos(own) * std::cos(std::max(-south, north)) * across * across;
        return (1 - 1e-9) * ellipsoid_.radius * (1 - ellipsoid_.squared_eccentricity()) * 2 *
               std::asin(std::sqrt(std::clamp(haversine, 0.0, 1.0)));
    }

  private:
    Georeference georef_;
    Ellipsoid ellipsoid_;
    geod_geodesic geodesic_{};
};

}  // namespace

CellAreas cell_areas(const PlainCrs& crs, const Georeference& georef) {
    const Georeference plain = crs.plain(georef);
    const double size = std::abs(plain.determinant());
    if (period_of(crs.crs) == 0) {
        const double area = size * std::pow(metres_per_unit(crs.crs), 2);
        if (auto on_ground = distorted_areas(crs.crs, plain, area)) return *on_ground;
        return {[area](const Window& window) { return area * static_cast<double>(window.cells()); },
                {}};
    }
    const Ellipsoid ellipsoid(crs.crs);
    if (plain.grid.across.y == 0) {
        return areas_by_row([=](const Window& window) {
            return std::abs(plain.grid.across.x) * window.width() *
                   ellipsoid.zone(plain.position({0, 1.0 * window.y0}).y,
                                  plain.position({0, 1.0 * window.y1}).y);
        });
    }
    // A tilted cell is taken as the upright one of the same centre, area and spread in latitude.
    const double height = std::hypot(plain.grid.across.y, plain.grid.down.y);
    const auto of = [=](const Window& window) {
        double area = 0;
        CancelCheck check;
        for_each_cell(window, [&](uint32_t x, uint32_t y) {
            check();
            const double middle = plain.centre({x, y}).y;
            area += size / height * ellipsoid.zone(middle - height / 2, middle + height / 2);
        });
        return area;
    };
    return {of, [of](const Window& patch, auto areas) { fill_cell_by_cell(of, patch, areas); }};
}

std::unique_ptr<Metric> make_metric(const PlainCrs& crs, const Georeference& georef) {
    if (period_of(crs.crs) != 0)
        return std::make_unique<GeodesicMetric>(crs.plain(georef), Ellipsoid(crs.crs));
    return std::make_unique<PlaneMetric>(georef, metres_per_unit(crs.crs));
}

}  // namespace k2r
