#include "coverage/edge_tracer.h"

namespace k2r {
namespace {

// The point of the line through a and b at the height y, from whichever end is nearer, which keeps
// the precision when the other end is far away.
double x_at(Point a, Point b, double y) {
    const Point from = std::abs(y - a.y) <= std::abs(y - b.y) ? a : b;
    return from.x + (y - from.y) / (b.y - a.y) * (b.x - a.x);
}

double y_at(Point a, Point b, double x) {
    return x_at({a.y, a.x}, {b.y, b.x}, x);
}

// An edge that passes within snap_distance of a grid corner passes through it.
double snap_to_grid(double coordinate) {
    constexpr double rounder = 0x1.8p52;
    const double nearest = coordinate + rounder - rounder;
    return std::abs(coordinate - nearest) <= snap_distance ? nearest : coordinate;
}

}  // namespace

inline void EdgeTracer::mark(uint32_t x, uint32_t y, double own, double carry) {
    const uint64_t patch = uint64_t{y / patch_side} << 32 | x / patch_side;
    const auto index = static_cast<uint32_t>(marks_.size());
    if (runs_.empty() || runs_.back().patch != patch) {
        check_();
        runs_.push_back({patch, index, index});
    }
    ++runs_.back().end;
    marks_.push_back(
        {own, carry, static_cast<uint8_t>(y % patch_side * patch_side + x % patch_side)});
}

// Cuts an edge with top.y <= bottom.y at the grid lines, and calls visit(column, row, from, to) for
// each piece in the raster's rows, with from.x <= to.x. A piece on a grid line belongs to the cell
// right of or below it. All that lies left of the raster in one row is one piece, in column -1.
template <class Visit>
void EdgeTracer::for_each_crossing(Point top, Point bottom, Visit&& visit) const {
    const double width = grid_.width, height = grid_.height;
    if (top.y >= height || bottom.y < 0 || (bottom.y == 0 && top.y < 0)) return;
    Point start = top.y < 0 ? Point{snap_to_grid(x_at(top, bottom, 0)), 0} : top;
    for (auto row = static_cast<uint32_t>(start.y); row < grid_.height; ++row) {
        const double next_y = row + 1.0;
        const bool last = bottom.y <= next_y;
        const Point end = last ? bottom : Point{snap_to_grid(x_at(top, bottom, next_y)), next_y};
        auto [from, right] = start.x <= end.x ? std::pair(start, end) : std::pair(end, start);
        for (int64_t column = from.x < 0 ? -1 : static_cast<int64_t>(std::min(from.x, width));
             column < grid_.width; ++column) {
            const auto next_x = static_cast<double>(column + 1);
            if (right.x <= next_x) {
                visit(column, row, from, right);
                break;
            }
            const Point to{next_x,
                           std::clamp(snap_to_grid(y_at(top, bottom, next_x)), start.y, end.y)};
            visit(column, row, from, to);
            from = to;
        }
        if (last) return;
        start = end;
    }
}

// Each piece adds the area between itself and its cell's right side, and its height to the cells
// further right.
void EdgeTracer::trace_area(Point a, Point b, double sign) {
    if (a.y == b.y && a.y == std::floor(a.y)) return;
    if (a.y > b.y) {
        std::swap(a, b);
        sign = -sign;
    }
    for_each_crossing(a, b, [&](int64_t column, uint32_t row, Point from, Point to) {
        const double rise = sign * std::abs(to.y - from.y);
        if (column < 0) return mark(0, row, rise, rise);
        const auto left = static_cast<double>(column);
        mark(column, row, rise * (1 - ((from.x - left) + (to.x - left)) / 2), rise);
    });
}

void EdgeTracer::trace_centres(Point a, Point b, double sign) {
    if (a.y > b.y) {
        std::swap(a, b);
        sign = -sign;
    }
    // The first cell whose centre is at or beyond a coordinate.
    const auto first_from = [](double coordinate, double size) {
        return static_cast<uint32_t>(std::ceil(std::clamp(coordinate - 0.5, 0.0, size)));
    };
    const uint32_t end = first_from(b.y, grid_.height);
    for (uint32_t row = first_from(a.y, grid_.height); row < end; ++row) {
        const uint32_t column = first_from(snap(x_at(a, b, row + 0.5)), grid_.width);
        if (column < grid_.width) mark(column, row, sign, sign);
    }
}

void EdgeTracer::trace_line(Point a, Point b) {
    if (a.y > b.y) std::swap(a, b);
    for_each_crossing(a, b, [&](int64_t column, uint32_t row, Point from, Point to) {
        if (column < 0 || from == to) return;
        const auto [dx, dy] = grid_.step(from, to);
        const double east = dx * grid_.across.x + dy * grid_.down.x;
        const double north = dx * grid_.across.y + dy * grid_.down.y;
        mark(column, row, std::sqrt(east * east + north * north), 0);
    });
}

void EdgeTracer::trace(const Shape& shape, std::span<const Path> part) {
    marks_.clear();
    runs_.clear();
    for (const Path& path : part) {
        const std::span<const Point> points = shape.points_of(path);
        // With y down, the left side of a ring of positive area runs upwards.
        const double area = path.is_ring() ? twice_area(points) : 0;
        const double sign = (area > 0) == (path.kind == PathKind::Shell) ? -1 : 1;
        Point last = snap(path.is_ring() ? points.back() : points.front());
        for (const Point& unsnapped : points) {
            const Point point = snap(unsnapped);
            if (path.kind == PathKind::Points) {
                if (point.x >= 0 && point.y >= 0 && point.x < grid_.width &&
                    point.y < grid_.height) {
                    mark(static_cast<uint32_t>(point.x), static_cast<uint32_t>(point.y), 1, 0);
                }
            } else if (point == last) {
                continue;
            } else if (path.kind == PathKind::Line) {
                trace_line(last, point);
            } else if (rule_ == PixelRule::Center) {
                trace_centres(last, point, sign);
            } else {
                trace_area(last, point, sign);
            }
            last = point;
        }
    }
    cancellable_sort(runs_, [](const MarkRun& run) { return std::pair(run.patch, run.begin); });
}

}  // namespace k2r
