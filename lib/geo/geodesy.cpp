#include "geo/geodesy.h"

#include <geodesic.h>

#include <mutex>
#include <numbers>

#include "geo/projected_areas.h"
#include "geo/transformation.h"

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
            box.add(georef.offset(georef.grid.step(from, {x, y})));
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
        const Point step = georef_.offset(georef_.grid.step(from, {to.x + 0.5, to.y + 0.5}));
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

// A rotated pole's latitudes do not say where on the ellipsoid a cell is.
class RotatedPoleMetric final : public Metric {
  public:
    RotatedPoleMetric(const Georeference& georef, const OGRSpatialReference& crs)
        : georef_(georef), as_if_upright_(georef, Ellipsoid(crs)), back_(crs, ground_of(crs)) {
        const Ellipsoid ellipsoid(ground_of(crs));
        geod_init(&geodesic_, ellipsoid.radius, ellipsoid.flattening);
    }

    double distance(Point from, Cell to) const override {
        Point ends[] = {georef_.position(from), georef_.centre(to)};
        {
            const std::lock_guard lock(mutex_);
            back_.apply(ends);
        }
        double metres = 0;
        geod_inverse(&geodesic_, ends[0].y, ends[0].x, ends[1].y, ends[1].x, &metres, nullptr,
                     nullptr);
        return metres;
    }

    double lower_bound(Point from, const Window& to) const override {
        constexpr double least_share = 0.98;  // more than the earth's radii of curvature differ
        return least_share * as_if_upright_.lower_bound(from, to);
    }

  private:
    Georeference georef_;
    GeodesicMetric as_if_upright_;
    geod_geodesic geodesic_{};
    mutable std::mutex mutex_;
    mutable Transformation back_;
};

// In even cells.
Point size_of_window(const CellGrid& grid, const Window& window) {
    return grid.step({1.0 * window.x0, 1.0 * window.y0}, {1.0 * window.x1, 1.0 * window.y1});
}

}  // namespace

CellAreas cell_areas(const PlainCrs& crs, const Georeference& georef) {
    const Georeference plain = crs.plain(georef);
    const double size = std::abs(plain.determinant());
    if (period_of(crs.crs) == 0) {
        const double area = size * std::pow(metres_per_unit(crs.crs), 2);
        if (auto on_ground = distorted_areas(crs.crs, plain, area)) return *on_ground;
        const auto of = [area, grid = plain.grid](const Window& window) {
            const Point sides = size_of_window(grid, window);
            return area * (sides.x * sides.y);
        };
        return plain.grid.is_even() ? CellAreas{of, {}} : areas_by_cell(of);
    }
    if (has_rotated_pole(crs.crs)) return ground_areas(crs.crs, plain);
    const Ellipsoid ellipsoid(crs.crs);
    if (plain.grid.across.y == 0) {
        const auto of = [=](const Window& window) {
            return std::abs(plain.grid.across.x) * size_of_window(plain.grid, window).x *
                   ellipsoid.zone(plain.position({0, 1.0 * window.y0}).y,
                                  plain.position({0, 1.0 * window.y1}).y);
        };
        return plain.grid.columns ? areas_by_cell(of) : areas_by_row(of, plain.grid.height);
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
    return areas_by_cell(of);
}

std::unique_ptr<Metric> make_metric(const PlainCrs& crs, const Georeference& georef) {
    if (has_rotated_pole(crs.crs))
        return std::make_unique<RotatedPoleMetric>(crs.plain(georef), crs.crs);
    if (period_of(crs.crs) != 0)
        return std::make_unique<GeodesicMetric>(crs.plain(georef), Ellipsoid(crs.crs));
    return std::make_unique<PlaneMetric>(georef, metres_per_unit(crs.crs));
}

}  // namespace k2r
