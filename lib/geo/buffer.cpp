#include "geo/buffer.h"

#include <numbers>

#include "geo/geos.h"

namespace k2r {
namespace {

constexpr double metres_in_a_degree = 111'700, degree = std::numbers::pi / 180;
constexpr double longest_stretch = 100e3;

// The buffers of the two sides of a cut at 180° lie a turn apart, and would count their overlap
// twice.
void fold_into_one_turn(Shape& shape) {
    const Box box = Box::of(shape.points);
    if (box.empty() || box.high.x - box.low.x <= 360 || box.high.x - box.low.x > 8 * 360) return;
    Shape folded;
    for (int turn = 0; box.low.x + 360 * turn < box.high.x; ++turn) {
        const double west = box.low.x + 360 * turn;
        const Shape part = geos_clip(
            shape,
            std::array<Point, 5>{
                {{west, -91}, {west + 360, -91}, {west + 360, 91}, {west, 91}, {west, -91}}});
        folded.add_paths(part, part.paths, -360.0 * turn);
    }
    shape = geos_make_valid(folded);
}

}  // namespace

OGRSpatialReference Buffer::crs_after(const OGRSpatialReference& crs) {
    if (crs.IsEmpty()) return crs;
    const OGRSpatialReference own = ground_of(crs);
    return period_of(own) == 360 ? own : parse_crs("EPSG:4326", "");
}

Buffer::Buffer(const OGRSpatialReference& crs, double metres)
    : metres_(metres),
      longest_edge_(std::clamp(100 * std::sqrt(metres), 100.0, longest_stretch / 5)),
      is_on_earth_(!crs.IsEmpty()) {
    if (!is_on_earth_) return;
    const OGRSpatialReference ground = crs_after(crs);
    geod_init(&earth_, ground.GetSemiMajor(), 1 - ground.GetSemiMinor() / ground.GetSemiMajor());
    // Edges follow their course to a share of such a cell.
    const double side = std::max(metres / 10, 10.0) / metres_in_a_degree;
    if (!is_same_crs(crs, ground))
        to_ground_.emplace(crs, ground, Georeference{{1, 1, {side, 0}, {0, side}}, {}, {}});
}

// At least the true distance.
double Buffer::metres_between(Point a, Point b) const {
    return std::hypot(b.x - a.x, b.y - a.y) * metres_in_a_degree;
}

std::vector<Point> Buffer::densified(std::span<const Point> points, bool on_ground) const {
    std::vector<Point> dense{points[0]};
    for (size_t i = 1; i < points.size(); ++i) {
        const Point a = points[i - 1], b = points[i];
        const double length = on_ground ? metres_between(a, b) : std::hypot(b.x - a.x, b.y - a.y);
        const int count = static_cast<int>(std::min(length / longest_edge_, 1e6)) + 1;
        for (int step = 1; step <= count; ++step)
            dense.push_back(
                {std::lerp(a.x, b.x, 1.0 * step / count), std::lerp(a.y, b.y, 1.0 * step / count)});
    }
    return dense;
}

void Buffer::add_around(std::span<const Point> stretch, Shape& out) const {
    const Point centre{stretch[stretch.size() / 2].x,
                       std::clamp(stretch[stretch.size() / 2].y, -90.0, 90.0)};
    Shape plane;
    for (const Point& point : stretch) {
        double distance = 0, azimuth = 0;
        geod_inverse(&earth_, centre.y, centre.x, std::clamp(point.y, -90.0, 90.0), point.x,
                     &distance, &azimuth, nullptr);
        plane.points.push_back(
            {distance * std::sin(azimuth * degree), distance * std::cos(azimuth * degree)});
    }
    plane.end_path(PathKind::Line, 0);
    const Shape around = geos_buffer(plane, metres_);
    for (const Path& path : around.paths) {
        const size_t start = out.points.size();
        for (const Point& point : densified(around.points_of(path), false)) {
            Point moved;
            geod_direct(&earth_, centre.y, centre.x, std::atan2(point.x, point.y) / degree,
                        std::hypot(point.x, point.y), &moved.y, &moved.x, nullptr);
            moved.x -=
                360 *
                std::round((moved.x - (out.points.size() > start ? out.points.back() : centre).x) /
                           360);
            out.points.push_back(moved);
        }
        // A ring around a pole ends a turn of longitude away from its start.
        if (const Point first = out.points[start], last = out.points.back();
            std::abs(last.x - first.x) > 180) {
            const double pole = std::copysign(90, centre.y);
            out.points.insert(out.points.end(), {{last.x, pole}, {first.x, pole}, first});
        }
        out.end_path(path.kind, 0);
    }
}

bool Buffer::apply(Shape& shape) {
    const bool is_complete =
        !to_ground_ || to_ground_->apply(shape) == Reprojection::Result::Complete;
    Shape all;
    for (const Path& path : shape.paths) {
        if (path.is_ring()) all.add_path(shape.points_of(path), {path.kind});
    }
    for (const Path& path : shape.paths) {
        check_cancelled();
        if (!is_on_earth_) {
            Shape one;
            one.add_path(shape.points_of(path), path);
            const Shape around = geos_buffer(one, metres_);
            all.add_paths(around, around.paths);
            continue;
        }
        const std::vector<Point> points = densified(shape.points_of(path), true);
        size_t first = 0;
        for (size_t last = 0; last < points.size(); ++last) {
            if (last + 1 < points.size() &&
                metres_between(points[first], points[last]) < longest_stretch)
                continue;
            add_around(std::span(points).first(last + 1).subspan(first), all);
            first = last;
        }
    }
    if (all.paths.size() > 1) all = geos_make_valid(all);
    if (is_on_earth_) fold_into_one_turn(all);
    shape = std::move(all);
    return is_complete;
}

}  // namespace k2r
