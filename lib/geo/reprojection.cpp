#include "geo/reprojection.h"

#include "geo/geometry_shape.h"
#include "io/errors.h"

namespace k2r {
namespace {

// An edge is tested at one point. Off its middle, that also shows a bend in the shape of an S.
constexpr double probe_share = 0.4;
// In cells. Between probes the true course may stray about twice as far.
constexpr double most_deviation = 0.004;
constexpr double longest_untested = 64;
// In cells. A longer edge could cross its chord just at the probe, and stray far elsewhere.
constexpr double longest_with_one_probe = 16, second_probe_share = 0.8;
constexpr int most_depth = 40;
// A jump of this length is a cut in the projection. A change of datum makes far smaller ones.
constexpr double least_tear_metres = 50e3;
// On an edge that is long enough to hide a cut, the probe must land this near its own share.
constexpr double most_probe_slip = 0.25;

Point probe_between(Point a, Point b, double share = probe_share) {
    return {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

double square(double value) {
    return value * value;
}

}  // namespace

Reprojection::Reprojection(const OGRSpatialReference& from, const OGRSpatialReference& to,
                           const Georeference& georef, Reach reach)
    : forward_(from, to),
      fits_(from, georef),
      georef_(georef),
      source_period_(period_of(from)),
      target_period_(period_of(to)),
      least_tear_(target_period_ != 0 ? HUGE_VAL : least_tear_metres / to.GetLinearUnits()) {
    const Quiet quiet;
    if (reach == Reach::Footprint) find_footprint(from, to);
}

std::pair<int64_t, int64_t> Reprojection::turns_to_footprint(const Box& box) const {
    if (box.empty() || box.high.y < footprint_.low.y || box.low.y > footprint_.high.y)
        return {1, 0};
    if (source_period_ == 0 || std::isinf(footprint_.low.x))
        return {box.meets(footprint_) ? 0 : 1, 0};
    return turns_between(box, footprint_, source_period_);
}

bool Reprojection::may_meet(const Box& box) const {
    const auto [first, last] = turns_to_footprint(box);
    return first <= last;
}

Reprojection::Result Reprojection::apply(Shape& shape) {
    complete_ = true;
    is_torn_ = false;
    near_raster_.clear();
    shape.for_each_member([&](std::span<const Path> member) {
        const Box box = Box::of(shape.points_of(member[0]));
        if (footprint_.contains(box) ||
            (member[0].kind == PathKind::Points && source_period_ != 0 &&
             std::abs(box.low.x) == source_period_ / 2)) {
            for (const Path& path : member) near_raster_.add_path(shape.points_of(path), path);
            return;
        }
        const auto [first, last] = turns_to_footprint(box);
        for (int64_t turn = first; turn <= last; ++turn) {
            for (const Path& path : member) {
                turned_.clear();
                turned_.add_path(shape.points_of(path), path,
                                 static_cast<double>(turn) * source_period_);
                append_clipped(turned_.points, path, footprint_, near_raster_);
            }
        }
    });
    result_.clear();
    for (const Path& path : near_raster_.paths)
        add_path(near_raster_.points_of(path), path, result_);
    if (is_torn_) return Result::Torn;
    std::swap(shape, result_);
    return complete_ ? Result::Complete : Result::PointsLeftOut;
}

Point Reprojection::near(Point point, Point anchor) const {
    if (target_period_ != 0 && std::abs(point.x - anchor.x) > target_period_ / 2) {
        point.x -= target_period_ * std::round((point.x - anchor.x) / target_period_);
    }
    return point;
}

void Reprojection::move(std::span<Point> points) {
    if (fit_ == nullptr) return forward_.apply(points);
    for (Point& point : points) point = (*fit_)(point);
}

void Reprojection::add_path(std::span<const Point> points, const Path& path, Shape& out) {
    // The points and the probes of their edges go to PROJ in one call.
    moved_.assign(points.begin(), points.end());
    for (size_t i = 1; path.kind != PathKind::Points && i < points.size(); ++i) {
        moved_.push_back(probe_between(points[i - 1], points[i]));
    }
    // Between longitudes and latitudes PROJ has little to compute.
    const bool is_costly =
        path.kind != PathKind::Points && (source_period_ == 0 || target_period_ == 0);
    fit_ = is_costly ? fits_.find(points, forward_) : nullptr;
    move(moved_);
    const size_t start = out.points.size();
    course_.clear();
    for (size_t i = 0; i < points.size(); ++i) {
        complete_ &= is_usable(moved_[i]);
        if (i > 0 && path.kind != PathKind::Points) {
            follow(points[i - 1], moved_[i - 1], points[i], moved_[i],
                   moved_[points.size() + i - 1], 0, course_);
            look_for_tear_at_pole(points[i - 1], points[i]);
        } else if (is_usable(moved_[i])) {
            course_.push_back(moved_[i]);
        }
    }
    if (course_.empty()) return;
    // A hole lies on the same turn of longitude as its shell.
    double shift = 0;
    if (path.kind == PathKind::Hole && target_period_ != 0) {
        const auto shell = std::find_if(out.paths.rbegin(), out.paths.rend(), [](const Path& one) {
            return one.kind == PathKind::Shell;
        });
        if (shell == out.paths.rend()) return;
        const Box box = Box::of(out.points_of(*shell));
        shift = near(course_[0], {(box.low.x + box.high.x) / 2, 0}).x - course_[0].x;
    }
    for (const Point& point : course_) out.points.push_back({point.x + shift, point.y});
    if (path.is_ring()) close_over_pole(start, out);
    out.end_path(path.kind, path.part);
}

// Where a pole is one point of the map, an edge along it hides the cut that it crosses.
void Reprojection::look_for_tear_at_pole(Point a, Point b) {
    if (source_period_ == 0 || target_period_ != 0 || a.y != b.y ||
        std::abs(a.y) != source_period_ / 4)
        return;
    constexpr double share_of_way_to_pole = 0.95;
    a.y = b.y = a.y * share_of_way_to_pole;
    const bool was_complete = complete_;
    fit_ = nullptr;
    std::vector<Point> unused;
    follow(a, forward_(a), b, forward_(b), forward_(probe_between(a, b)), 0, unused);
    complete_ = was_complete;
}

// Appends the course of the edge from a to b, but for a itself. Each "_to" is a point transformed.
void Reprojection::follow(Point a, Point a_to, Point b, Point b_to, Point probe_to, int depth,
                          std::vector<Point>& out) {
    bool straight = depth == most_depth;
    if (is_usable(a_to) && is_usable(b_to) && is_usable(probe_to)) {
        const Point from = georef_.cell_at(a_to), to = georef_.cell_at(near(b_to, a_to));
        const double dx = to.x - from.x, dy = to.y - from.y, length = dx * dx + dy * dy;
        const bool may_be_torn =
            square(b_to.x - a_to.x) + square(b_to.y - a_to.y) > square(least_tear_);
        const auto lies_on_chord = [&](Point moved, double own_share) {
            const Point probe = georef_.cell_at(near(moved, a_to));
            const double share =
                length > 0
                    ? std::clamp(((probe.x - from.x) * dx + (probe.y - from.y) * dy) / length, 0.0,
                                 1.0)
                    : 0;
            return square(from.x + share * dx - probe.x) + square(from.y + share * dy - probe.y) <=
                       square(most_deviation) &&
                   (!may_be_torn || std::abs(share - own_share) <= most_probe_slip);
        };
        const auto second_probe = [&] {
            Point probe = probe_between(a, b, second_probe_share);
            move({&probe, 1});
            return probe;
        };
        straight |= (depth > 0 || length <= square(longest_untested)) &&
                    lies_on_chord(probe_to, probe_share) &&
                    (length <= square(longest_with_one_probe) ||
                     lies_on_chord(second_probe(), second_probe_share));
        is_torn_ |= may_be_torn && depth == most_depth;
    } else {
        complete_ = false;
        straight |= depth >= 3 && !is_usable(a_to) && !is_usable(b_to) && !is_usable(probe_to);
    }
    if (straight) {
        if (is_usable(b_to)) out.push_back(out.empty() ? b_to : near(b_to, out.back()));
        return;
    }
    const Point probe = probe_between(a, b);
    Point probes[] = {probe_between(a, probe), probe_between(probe, b)};
    move(probes);
    follow(a, a_to, probe, probe_to, probes[0], depth + 1, out);
    follow(probe, probe_to, b, b_to, probes[1], depth + 1, out);
}

// A ring around a pole ends a turn of longitude away from its start.
void Reprojection::close_over_pole(size_t start, Shape& out) const {
    const Point first = out.points[start], last = out.points.back();
    if (target_period_ == 0 || std::abs(last.x - first.x) < target_period_ / 2) return;
    const Box box = Box::of(std::span(out.points).subspan(start));
    const double pole = std::copysign(target_period_ / 4, box.low.y + box.high.y);
    out.points.insert(out.points.end(), {{last.x, pole}, {first.x, pole}, first});
}

}  // namespace k2r
