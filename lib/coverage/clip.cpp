#include "coverage/clip.h"

namespace k2r {
namespace {

using Points = std::vector<Point>;

struct Side {
    double Point::*axis;
    double limit, sign;

    bool keeps(Point point) const { return sign * point.*axis <= sign * limit; }

    Point crossing(Point a, Point b) const {
        const double share = (limit - a.*axis) / (b.*axis - a.*axis);
        Point at{a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
        at.*axis = limit;
        return at;
    }
};

void clip(const Points& points, PathKind kind, const Side& side, std::vector<Points>& pieces) {
    pieces.emplace_back();
    const bool is_line = kind == PathKind::Line;
    Point last = is_line ? points.front() : points.back();
    for (const Point& point : points) {
        if (kind != PathKind::Points && side.keeps(last) != side.keeps(point)) {
            pieces.back().push_back(side.crossing(last, point));
            if (is_line && side.keeps(last)) pieces.emplace_back();
        }
        if (side.keeps(point)) pieces.back().push_back(point);
        last = point;
    }
    if (pieces.back().empty()) pieces.pop_back();
}

}  // namespace

void append_clipped(std::span<const Point> points, const Path& path, const Box& box, Shape& out) {
    std::vector<Points> pieces{{points.begin(), points.end()}};
    for (const Side& side : {Side{&Point::x, box.low.x, -1}, Side{&Point::x, box.high.x, 1},
                             Side{&Point::y, box.low.y, -1}, Side{&Point::y, box.high.y, 1}}) {
        std::vector<Points> kept;
        for (const Points& piece : pieces) clip(piece, path.kind, side, kept);
        pieces = std::move(kept);
    }
    for (const Points& piece : pieces) {
        out.points.insert(out.points.end(), piece.begin(), piece.end());
        if (path.is_ring() && piece.front() != piece.back()) out.points.push_back(piece.front());
        out.end_path(path.kind, path.part);
    }
}

}  // namespace k2r
