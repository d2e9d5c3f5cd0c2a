#include "geo/limb.h"

#include <numbers>

namespace k2r {
namespace {

// Goes round the centre of an azimuthal view, and finds how far it sees in each direction.
class LimbTracer {
  public:
    LimbTracer(Transformation& forward, Point centre, double period, const Box& extent)
        : forward_(forward),
          centre_(centre),
          per_radian_(period / full_turn),
          origin_(forward(centre)),
          farthest_(2 * std::hypot(std::max(extent.high.x - origin_.x, origin_.x - extent.low.x),
                                   std::max(extent.high.y - origin_.y, origin_.y - extent.low.y))) {
    }

    std::vector<Point> ring() {
        constexpr int directions = 720;
        // Away from the nearer pole, so that a ring round it is opened along a straight meridian.
        const double start = centre_.y > 0 ? std::numbers::pi : 0, step = full_turn / directions;
        ring_ = {edge_towards(start)};
        for (int i = 0; i < directions; ++i) extend(start + i * step, start + (i + 1) * step, 0);
        const Point first = ring_.front(), last = ring_.back();
        if (std::abs(last.x - first.x) < per_radian_) {
            ring_.back() = first;
        } else {
            const double pole = std::copysign(per_radian_ * full_turn / 4, centre_.y);
            ring_.insert(ring_.end(), {{last.x, pole}, {first.x, pole}, first});
        }
        return ring_;
    }

  private:
    static constexpr double full_turn = 2 * std::numbers::pi;
    // In radians. The map is so compressed there that this is under 0.01 of a 500 m cell.
    static constexpr double short_of_limb = 1e-3;

    // The point at an angle from the centre, along a great circle.
    Point towards(double azimuth, double angle) const {
        const double own = centre_.y / per_radian_;
        const double north = std::sin(angle) * std::cos(azimuth),
                     east = std::sin(angle) * std::sin(azimuth);
        const double outwards = std::cos(own) * std::cos(angle) - std::sin(own) * north;
        const double up = std::sin(own) * std::cos(angle) + std::cos(own) * north;
        return {centre_.x + std::atan2(east, outwards) * per_radian_,
                std::atan2(up, std::hypot(east, outwards)) * per_radian_};
    }

    // On a sphere, PROJ folds the far side of some views back onto the disk.
    bool sees(double azimuth, double angle) {
        Point points[] = {towards(azimuth, angle), towards(azimuth, angle + short_of_limb)};
        forward_.apply(points);
        const double radius = distance_between(points[0], origin_);
        return is_usable(points[0]) && radius < farthest_ &&
               distance_between(points[1], origin_) > radius;
    }

    Point edge_towards(double azimuth) {
        constexpr int halvings = 18;
        double seen = 0, hidden = 0.3 * full_turn;
        for (int i = 0; i < halvings; ++i) {
            const double middle = (seen + hidden) / 2;
            (sees(azimuth, middle) ? seen : hidden) = middle;
        }
        return towards(azimuth, std::max(seen, short_of_limb));
    }

    // Near a pole, a straight line in longitude and latitude would stray from the limb.
    void extend(double from, double to, int depth) {
        constexpr double most_longitude_step = 0.02;
        constexpr int most_depth = 14;
        Point point = edge_towards(to);
        const double step = std::remainder((point.x - ring_.back().x) / per_radian_, full_turn);
        if (std::abs(step) > most_longitude_step && depth < most_depth) {
            extend(from, (from + to) / 2, depth + 1);
            return extend((from + to) / 2, to, depth + 1);
        }
        point.x = ring_.back().x + step * per_radian_;
        ring_.push_back(point);
    }

    Transformation& forward_;
    Point centre_;
    double per_radian_;
    Point origin_;
    double farthest_;
    std::vector<Point> ring_;
};

}  // namespace

std::vector<Point> trace_limb(Transformation& forward, Point centre, double period,
                              const Box& extent) {
    return LimbTracer(forward, centre, period, extent).ring();
}

}  // namespace k2r
