#include "geo/projected_areas.h"

#include <mutex>
#include <numbers>

#include "geo/transformation.h"
#include "io/errors.h"

namespace k2r {
namespace {

constexpr double most_distortion = 0.01;
// In metres. A flat quadrilateral of this size misses the curved ground by about 1e-5.
constexpr double longest_flat_side = 40e3;
// In cells. Halving stops here, along a limb or a gap.
constexpr double smallest_side = 1.0 / 16;

using Vector = std::array<double, 3>;

Vector from_to(const Vector& a, const Vector& b) {
    return {b[0] - a[0], b[1] - a[1], b[2] - a[2]};
}

double length_of(const Vector& a) {
    return std::sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2]);
}

// Measures parts of the raster by their corners in space, so that poles and seams are nothing
// special.
class Surface {
  public:
    Surface(const OGRSpatialReference& crs, Georeference georef)
        : georef_(std::move(georef)),
          radius_(crs.GetSemiMajor()),
          squared_eccentricity_(1 - std::pow(crs.GetSemiMinor() / radius_, 2)),
          radians_(2 * std::numbers::pi / period_of(ground_of(crs))),
          longest_side_(longest_flat_side /
                        (period_of(crs) != 0 ? 2 * std::numbers::pi * radius_ / period_of(crs)
                                             : crs.GetLinearUnits()) /
                        std::sqrt(std::abs(georef_.determinant()))),
          back_(crs, ground_of(crs)) {}

    bool distorts(double map_area) {
        constexpr int steps = 16;
        const double side = std::min(1.0, longest_side_ / 40);
        for (int i = 0; i <= steps; ++i) {
            for (int j = 0; j <= steps; ++j) {
                const Point at{(georef_.grid.width - side) * i / steps,
                               (georef_.grid.height - side) * j / steps};
                const Quadrilateral sample = quadrilateral({at, {at.x + side, at.y + side}});
                const Point sides = georef_.grid.step(at, {at.x + side, at.y + side});
                if (sample.corners_on_earth == 4 &&
                    std::abs(map_area * sides.x * sides.y / sample.area - 1) > most_distortion)
                    return true;
            }
        }
        return false;
    }

    double area(const Window& window) {
        return area(Box{{1.0 * window.x0, 1.0 * window.y0}, {1.0 * window.x1, 1.0 * window.y1}});
    }

    // Where areas change evenly, those of the corners give the rest.
    void fill(const Window& patch, std::span<double, patch_cells> areas) {
        constexpr double most_error = 1e-6;
        const uint32_t right = patch.width() - 1, bottom = patch.height() - 1;
        const auto of_cell = [&](uint32_t x, uint32_t y) {
            return area(Window{patch.x0 + x, patch.y0 + y, patch.x0 + x + 1, patch.y0 + y + 1});
        };
        const double corners[] = {of_cell(0, 0), of_cell(right, 0), of_cell(0, bottom),
                                  of_cell(right, bottom)};
        for_each_cell({0, 0, patch.width(), patch.height()}, [&](uint32_t x, uint32_t y) {
            const double across = 1.0 * x / std::max(right, 1U),
                         down = 1.0 * y / std::max(bottom, 1U);
            areas[y * patch_side + x] = std::lerp(std::lerp(corners[0], corners[1], across),
                                                  std::lerp(corners[2], corners[3], across), down);
        });
        const double middle = of_cell(right / 2, bottom / 2);
        if (georef_.grid.is_even() &&
            std::abs(areas[bottom / 2 * patch_side + right / 2] - middle) < most_error * middle)
            return;
        fill_cell_by_cell([this](const Window& cell) { return area(cell); }, patch, areas);
    }

  private:
    struct Quadrilateral {
        int corners_on_earth = 0;
        double area = 0, diagonal = 0;
    };

    Quadrilateral quadrilateral(const Box& cells) {
        Point corners[] = {
            cells.low, {cells.high.x, cells.low.y}, cells.high, {cells.low.x, cells.high.y}};
        for (Point& corner : corners) corner = georef_.position(corner);
        {
            const std::lock_guard lock(mutex_);
            const Quiet quiet;
            back_.apply(corners);
        }
        Quadrilateral found{static_cast<int>(std::ranges::count_if(corners, is_usable))};
        if (found.corners_on_earth < 4) return found;
        const Vector a = from_to(in_space(corners[0]), in_space(corners[2])),
                     b = from_to(in_space(corners[1]), in_space(corners[3]));
        found.area = length_of({a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                                a[0] * b[1] - a[1] * b[0]}) /
                     2;
        found.diagonal = std::max(length_of(a), length_of(b));
        return found;
    }

    Vector in_space(Point lon_lat) const {
        const double longitude = lon_lat.x * radians_, latitude = lon_lat.y * radians_,
                     sine = std::sin(latitude);
        const double normal = radius_ / std::sqrt(1 - squared_eccentricity_ * sine * sine),
                     outwards = normal * std::cos(latitude);
        return {outwards * std::cos(longitude), outwards * std::sin(longitude),
                normal * (1 - squared_eccentricity_) * sine};
    }

    double area(const Box& cells) {
        const Point size{cells.high.x - cells.low.x, cells.high.y - cells.low.y};
        const double side = std::max(size.x, size.y);
        if (side <= longest_side_) {
            const Quadrilateral whole = quadrilateral(cells);
            const bool is_flat =
                whole.corners_on_earth == 4 && whole.diagonal <= 2 * longest_flat_side;
            if (is_flat || whole.corners_on_earth == 0 ||
                side <= std::min(smallest_side, longest_side_ / 16))
                return whole.area;
        }
        Box first = cells, second = cells;
        if (size.x >= size.y) {
            first.high.x = second.low.x = cells.low.x + size.x / 2;
        } else {
            first.high.y = second.low.y = cells.low.y + size.y / 2;
        }
        return area(first) + area(second);
    }

    Georeference georef_;
    double radius_, squared_eccentricity_, radians_;
    double longest_side_;  // in cells
    std::mutex mutex_;
    Transformation back_;
};

CellAreas areas_on(const std::shared_ptr<Surface>& surface) {
    return {[surface](const Window& window) { return surface->area(window); },
            [surface](const Window& patch, auto areas) { surface->fill(patch, areas); }};
}

}  // namespace

std::optional<CellAreas> distorted_areas(const OGRSpatialReference& crs, const Georeference& georef,
                                         double map_area) {
    if (crs.IsProjected() == FALSE) return std::nullopt;
    const auto surface = std::make_shared<Surface>(crs, georef);
    if (!surface->distorts(map_area)) return std::nullopt;
    return areas_on(surface);
}

CellAreas ground_areas(const OGRSpatialReference& crs, const Georeference& georef) {
    return areas_on(std::make_shared<Surface>(crs, georef));
}

}  // namespace k2r
