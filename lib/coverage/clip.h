// Boxes, and cutting shapes down to them.
#pragma once

#include "coverage/shape.h"

namespace k2r {

// Closed on all sides.
struct Box {
    Point low{HUGE_VAL, HUGE_VAL}, high{-HUGE_VAL, -HUGE_VAL};

    static Box of(std::span<const Point> points) {
        Box box;
        for (const Point& point : points) box.add(point);
        return box;
    }

    static Box everything() { return {{-HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, HUGE_VAL}}; }

    void add(Point point) {
        low = {std::min(low.x, point.x), std::min(low.y, point.y)};
        high = {std::max(high.x, point.x), std::max(high.y, point.y)};
    }

    bool empty() const { return low.x > high.x; }
    bool contains(Point point) const {
        return low.x <= point.x && point.x <= high.x && low.y <= point.y && point.y <= high.y;
    }
    bool contains(const Box& other) const { return contains(other.low) && contains(other.high); }

    bool meets(const Box& other) const {
        return low.x <= other.high.x && other.low.x <= high.x && low.y <= other.high.y &&
               other.low.y <= high.y;
    }
};

// The first and last number of whole periods by which `box` can move along x to meet `target`.
// A box that is several periods wide, or absurdly far away, does not move.
inline std::pair<int64_t, int64_t> turns_between(const Box& box, const Box& target, double period) {
    const double first = std::ceil((target.low.x - box.high.x) / period);
    const double last = std::floor((target.high.x - box.low.x) / period);
    if (!(last - first < 8 && std::abs(first) < 1e6)) return {0, 0};
    return {static_cast<int64_t>(first), static_cast<int64_t>(last)};
}

// Appends what lies in the box of one path. A ring stays one ring, which may then run back and
// forth along the box's sides; that leaves the area it encloses right.
void append_clipped(std::span<const Point> points, const Path& path, const Box& box, Shape& out);

}  // namespace k2r
