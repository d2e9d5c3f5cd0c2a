// Random valid shapes, and their cells worked out one cell at a time.
#pragma once

#include <map>
#include <numbers>

#include "coverage/edge_tracer.h"
#include "support/random.h"

namespace k2r::test {

using CellWeights = std::map<Cell, double>;

// On a lattice of halves, edges lie on grid lines and pass through corners and centres.
inline Point jitter(Point point, bool on_lattice) {
    return on_lattice ? Point{std::round(2 * point.x) / 2, std::round(2 * point.y) / 2} : point;
}

inline void add_star(Random& random, Shape& shape, PathKind kind, uint32_t part, Point centre,
                     double radius) {
    const unsigned corners = 6 + random.below(4);
    const bool on_lattice = radius > 6 && random.chance(0.5);
    const double turn = random.pick({-2, 2}) * std::numbers::pi / corners,
                 start = random.between(0, 7);
    const size_t first = shape.points.size();
    for (unsigned i = 0; i < corners; ++i) {
        const double reach = radius * random.between(0.6, 1), angle = start + turn * i;
        shape.points.push_back(jitter(
            {centre.x + reach * std::cos(angle), centre.y + reach * std::sin(angle)}, on_lattice));
    }
    shape.points.push_back(shape.points[first]);
    shape.end_path(kind, part);
}

inline Shape random_figure(Random& random, uint32_t width, uint32_t height) {
    Shape shape;
    for (uint32_t part = 0; part == 0 || random.chance(0.15); ++part) {
        const Point at{random.between(-4, width + 4), random.between(-4, height + 4)};
        const double size = random.pick({0.4, 3.0, 3.0, 12.0, 40.0, 0.6 * std::max(width, height)});
        const bool on_lattice = random.chance(0.5);
        const auto near = [&] {
            return jitter({at.x + random.between(-size, size), at.y + random.between(-size, size)},
                          on_lattice);
        };
        const unsigned choice = random.below(10);
        if (choice < 5) {
            add_star(random, shape, PathKind::Shell, part, at, size);
            if (random.chance(0.3)) add_star(random, shape, PathKind::Hole, part, at, size / 3);
        } else if (choice < 7) {
            const Point a = near(), b = near();
            shape.points.insert(shape.points.end(), {a, {b.x, a.y}, b, {a.x, b.y}, a});
            shape.end_path(PathKind::Shell, part);
        } else {
            for (unsigned count = 2 + random.below(3); count > 0; --count)
                shape.points.push_back(near());
            shape.end_path(choice == 9 ? PathKind::Points : PathKind::Line, part);
        }
    }
    return shape;
}

// The area of a ring within one cell, by clipping it to each side in turn.
inline double area_in_cell(std::span<const Point> ring, Cell cell) {
    std::vector<Point> points, kept;
    for (const Point& point : ring) points.push_back({point.x - cell.x, point.y - cell.y});
    for (int side = 0; side < 4; ++side) {
        kept.clear();
        for (size_t i = 0; i < points.size(); ++i) {
            const Point a = points[i], b = points[(i + 1) % points.size()];
            if (a.x >= 0) kept.push_back(a);
            if ((a.x >= 0) != (b.x >= 0))
                kept.push_back({0, a.y + (b.y - a.y) * a.x / (a.x - b.x)});
        }
        points.clear();
        for (const Point& point : kept) points.push_back({point.y, 1 - point.x});
    }
    double twice = 0;
    for (size_t i = 0; i < points.size(); ++i) {
        const Point a = points[i], b = points[(i + 1) % points.size()];
        twice += a.x * b.y - a.y * b.x;
    }
    return std::abs(twice) / 2;
}

// The centre is nudged right, and far less down, which settles those on the boundary.
inline bool holds_centre(std::span<const Point> ring, Cell cell) {
    const double x = cell.x + 0.5 + 1e-7, y = cell.y + 0.5 + 1e-11;
    bool inside = false;
    for (size_t i = 0; i + 1 < ring.size(); ++i) {
        const Point a = ring[i], b = ring[i + 1];
        if ((a.y > y) != (b.y > y) && x < a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y))
            inside = !inside;
    }
    return inside;
}

inline double length_in_cell(std::span<const Point> line, Cell cell) {
    double length = 0;
    for (size_t i = 0; i + 1 < line.size(); ++i) {
        const Point a = line[i], b = line[i + 1];
        double from = 0, to = 1;
        const auto clip = [&](double start, double end, double low) {
            if (start == end) {
                if (start < low || start >= low + 1) to = 0;
                return;
            }
            const double enter = (low - start) / (end - start),
                         leave = (low + 1 - start) / (end - start);
            from = std::max(from, std::min(enter, leave));
            to = std::min(to, std::max(enter, leave));
        };
        clip(a.x, b.x, cell.x);
        clip(a.y, b.y, cell.y);
        length += std::max(to - from, 0.0) * std::hypot(b.x - a.x, b.y - a.y);
    }
    return length;
}

inline double weight_in_cell(const Shape& shape, const Path& path, Cell cell, PixelRule rule) {
    const std::span<const Point> points = shape.points_of(path);
    if (path.kind == PathKind::Line) return length_in_cell(points, cell);
    if (path.kind == PathKind::Points) {
        return static_cast<double>(std::ranges::count_if(points, [&](Point point) {
            return std::floor(point.x) == cell.x && std::floor(point.y) == cell.y;
        }));
    }
    const double share =
        rule == PixelRule::Center ? holds_centre(points, cell) : area_in_cell(points, cell);
    return path.kind == PathKind::Shell ? share : -share;
}

inline CellWeights brute_force_cells(const Shape& shape, uint32_t width, uint32_t height,
                                     PixelRule rule) {
    CellWeights weights;
    shape.for_each_part([&](std::span<const Path> part) {
        const auto [left, right] = std::ranges::minmax(shape.points_of(part[0]), {}, &Point::x);
        const auto [top, bottom] = std::ranges::minmax(shape.points_of(part[0]), {}, &Point::y);
        const auto clip = [](double at, double size) {
            return static_cast<uint32_t>(std::clamp(at, 0.0, size));
        };
        const Window around{clip(left.x, width), clip(top.y, height), clip(right.x + 1, width),
                            clip(bottom.y + 1, height)};
        for_each_cell(around, [&](uint32_t x, uint32_t y) {
            double weight = 0;
            for (const Path& path : part) weight += weight_in_cell(shape, path, {x, y}, rule);
            const bool as_is = rule == PixelRule::Fractional || part[0].kind == PathKind::Points;
            if (weight > 1e-12) weights[{x, y}] += as_is ? weight : 1;
        });
    });
    return weights;
}

}  // namespace k2r::test
