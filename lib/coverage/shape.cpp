#include "coverage/shape.h"

#include "coverage/clip.h"

namespace k2r {
namespace {

double cross(Point origin, Point a, Point b) {
    return (a.x - origin.x) * (b.y - origin.y) - (a.y - origin.y) * (b.x - origin.x);
}

// Whether c and d lie strictly on one side of the line through a and b, beyond rounding error.
bool on_one_side(Point a, Point b, Point c, Point d) {
    const auto size = [&](Point p) { return std::abs(p.x - a.x) + std::abs(p.y - a.y); };
    const double error = 1e-12 * size(b) * (size(c) + size(d));
    const double first = cross(a, b, c), second = cross(a, b, d);
    return std::min(first, second) > error || std::max(first, second) < -error;
}

bool are_apart(Point a, Point b, Point c, Point d) {
    return std::max(a.x, b.x) < std::min(c.x, d.x) || std::max(c.x, d.x) < std::min(a.x, b.x) ||
           std::max(a.y, b.y) < std::min(c.y, d.y) || std::max(c.y, d.y) < std::min(a.y, b.y) ||
           on_one_side(a, b, c, d) || on_one_side(c, d, a, b);
}

}  // namespace

double twice_area(std::span<const Point> ring) {
    if (ring.size() < 3) return 0;
    const Point origin = snap(ring[0]);
    Point last = snap(ring[1]);
    double area = 0;
    for (const Point& point : ring.subspan(2)) {
        const Point next = snap(point);
        area += cross(origin, last, next);
        last = next;
    }
    return area;
}

ShapeBounds bounds_of(const Shape& shape, uint32_t width, uint32_t height) {
    ShapeBounds bounds{{}, true};
    for (const Path& path : shape.paths) {
        const Box box = Box::of(shape.points_of(path));
        const Point low = snap(box.low);
        Point high = snap(box.high);
        // A point or line on a grid line has the cell beyond it; a ring does not.
        const auto end = [&](double coordinate) {
            return path.is_ring() ? std::ceil(coordinate) : std::floor(coordinate) + 1;
        };
        high = {end(high.x), end(high.y)};
        bounds.inside &= low.x >= 0 && low.y >= 0 && high.x <= width && high.y <= height;
        const Window cells{clamp_to_grid(low.x, width), clamp_to_grid(low.y, height),
                           clamp_to_grid(high.x, width), clamp_to_grid(high.y, height)};
        if (!cells.empty()) bounds.cells = bounds.cells.empty() ? cells : hull(bounds.cells, cells);
    }
    return bounds;
}

bool is_plainly_valid(const Shape& shape, std::span<const Path> rings) {
    // Edges are first compared in runs. Beyond some size, testing all pairs is the slower way.
    constexpr size_t run_edges = 8, most_runs = 128;
    if (rings.size() != 1) return false;
    const std::span<const Point> ring = shape.points_of(rings[0]);
    if (ring.size() < 4 || ring.size() > run_edges * most_runs || ring.front() != ring.back())
        return false;
    const size_t edges = ring.size() - 1;
    if (edges == 3) return on_one_side(ring[0], ring[1], ring[2], ring[2]);
    const auto end_of = [&](size_t start) { return std::min(start + run_edges, edges); };
    thread_local std::vector<Box> boxes;
    boxes.clear();
    for (size_t start = 0; start < edges; start += run_edges) {
        const Box box = boxes.emplace_back(Box::of(ring.subspan(start, end_of(start) + 1 - start)));
        for (size_t run = 0; run < boxes.size(); ++run) {
            if (!box.meets(boxes[run])) continue;
            // An edge that doubles back on its neighbour touches the edge after next, so this finds
            // it.
            for (size_t i = run * run_edges; i < end_of(run * run_edges); ++i) {
                if (!box.meets(Box::of(ring.subspan(i, 2)))) continue;
                for (size_t j = std::max(start, i + 2); j < end_of(start) && j + (i == 0) < edges;
                     ++j) {
                    if (!are_apart(ring[i], ring[i + 1], ring[j], ring[j + 1])) return false;
                }
            }
        }
    }
    return true;
}

}  // namespace k2r
