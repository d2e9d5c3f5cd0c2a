// A geometry in cell space: x counts columns and y rows, so the cell (0, 0) spans 0 to 1 in both.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "base/window.h"

namespace k2r {

struct Point {
    double x = 0, y = 0;

    bool operator==(const Point&) const = default;
};

enum class PathKind : uint8_t { Shell, Hole, Line, Points };

// A ring is closed whether or not it repeats its first point. Holes follow their shell.
struct Path {
    PathKind kind = PathKind::Points;
    // The paths of one part are consecutive, and all rings, all lines or all points. A cell counts
    // once within a part, and once more for each other part that has it.
    uint32_t part = 0;
    uint32_t begin = 0, end = 0;

    bool is_ring() const { return kind == PathKind::Shell || kind == PathKind::Hole; }
};

// Every coordinate is finite.
struct Shape {
    std::vector<Point> points;
    std::vector<Path> paths;

    std::span<const Point> points_of(const Path& path) const {
        return std::span(points).subspan(path.begin, path.end - path.begin);
    }

    // Makes a path of the points added since the last one.
    void end_path(PathKind kind, uint32_t part) {
        const uint32_t begin = paths.empty() ? 0 : paths.back().end;
        if (points.size() > begin)
            paths.push_back({kind, part, begin, static_cast<uint32_t>(points.size())});
    }

    // Adds a path of the kind and part of `like`, moved by `shift` along x.
    void add_path(std::span<const Point> from, const Path& like, double shift = 0) {
        for (const Point& point : from) points.push_back({point.x + shift, point.y});
        end_path(like.kind, like.part);
    }

    // Adds some paths of another shape.
    void add_paths(const Shape& from, std::span<const Path> some, double shift = 0) {
        for (const Path& path : some) add_path(from.points_of(path), path, shift);
    }

    void clear() {
        points.clear();
        paths.clear();
    }

    // Calls visit(paths) for each shell with its holes, and for each other path.
    template <class Visit>
    void for_each_member(Visit&& visit) const {
        for (size_t first = 0, next = 0; first < paths.size(); first = next) {
            while (++next < paths.size() && paths[next].kind == PathKind::Hole) continue;
            visit(std::span(paths).subspan(first, next - first));
        }
    }

    // Calls visit(paths) for each part.
    template <class Visit>
    void for_each_part(Visit&& visit) const {
        for (size_t first = 0, next = 0; first < paths.size(); first = next) {
            while (next < paths.size() && paths[next].part == paths[first].part) ++next;
            visit(std::span(paths).subspan(first, next - first));
        }
    }
};

constexpr double snap_distance = 1e-6;

// Moves a coordinate onto a grid or centre line that is within snap_distance.
inline double snap(double coordinate) {
    constexpr double rounder = 0x1.8p51;  // adding it leaves a multiple of one half
    const double nearest = coordinate + rounder - rounder;
    return std::abs(coordinate - nearest) <= snap_distance ? nearest : coordinate;
}

inline Point snap(Point point) {
    return {snap(point.x), snap(point.y)};
}

// Rounds down to a grid line from 0 to `size`.
inline uint32_t clamp_to_grid(double coordinate, double size) {
    return static_cast<uint32_t>(std::clamp(coordinate, 0.0, size));
}

// Twice the signed area of a ring, after snapping.
double twice_area(std::span<const Point> ring);

struct ShapeBounds {
    Window cells;         // holds every cell of the raster that the shape can have
    bool inside = false;  // no part of the shape lies outside the raster
};

ShapeBounds bounds_of(const Shape& shape, uint32_t width, uint32_t height);

// A quick test for polygons that need no repair. False means only that a full check must decide.
bool is_plainly_valid(const Shape& shape, std::span<const Path> rings);

}  // namespace k2r
