#include "geo/local_fits.h"

#include <numbers>

namespace k2r {
namespace {

constexpr double squares_round_the_earth = 180;
// From a square's centre. A path that starts in the square may leave it a little.
constexpr double reach_in_sides = 0.6;
// In cells.
constexpr double most_fit_error = snap_distance / 20;
constexpr size_t most_fits = 16384;

// The first of Chebyshev's polynomials, at x.
template <size_t count>
std::array<double, count> chebyshev(double x) {
    std::array<double, count> values{1, x};
#pragma GCC unroll 8
    for (size_t i = 2; i < count; ++i)
        values[i] = 2 * values[i / 2] * values[i - i / 2] - values[i % 2];
    return values;
}

}  // namespace

LocalFit::LocalFit(Transformation& exact, Point centre, double reach)
    : centre_(centre), origin_(exact(centre)), reach_(reach) {
    std::array<double, terms> nodes{};
    for (size_t i = 0; i < terms; ++i)
        nodes[i] = std::cos(std::numbers::pi * (static_cast<double>(i) + 0.5) / terms);
    std::vector<Point> samples;
    for (const double y : nodes) {
        for (const double x : nodes)
            samples.push_back({centre.x + reach * x, centre.y + reach * y});
    }
    exact.apply(samples);
    for (size_t at = 0; at < samples.size(); ++at) {
        const auto across = chebyshev<terms>(nodes[at % terms]),
                   down = chebyshev<terms>(nodes[at / terms]);
        for (size_t j = 0; j < terms; ++j) {
            for (size_t i = 0; i < terms; ++i) {
                const double weight =
                    across[i] * down[j] * (i > 0 ? 2 : 1) * (j > 0 ? 2 : 1) / (terms * terms);
                xs_[j][i] += weight * (samples[at].x - origin_.x);
                ys_[j][i] += weight * (samples[at].y - origin_.y);
            }
        }
    }
}

Point LocalFit::operator()(Point point) const {
    const auto across = chebyshev<terms>((point.x - centre_.x) / reach_),
               down = chebyshev<terms>((point.y - centre_.y) / reach_);
    std::array<double, terms> xs{}, ys{};
#pragma GCC unroll 8
    for (size_t j = 0; j < terms; ++j) {
#pragma GCC unroll 8
        for (size_t i = 0; i < terms; ++i) {
            xs[i] += down[j] * xs_[j][i];
            ys[i] += down[j] * ys_[j][i];
        }
    }
    Point offset;
#pragma GCC unroll 8
    for (size_t i = 0; i < terms; ++i)
        offset = {offset.x + across[i] * xs[i], offset.y + across[i] * ys[i]};
    return {origin_.x + offset.x, origin_.y + offset.y};
}

LocalFits::LocalFits(const OGRSpatialReference& from, const Georeference& georef)
    : georef_(georef),
      side_(period_of(from) != 0 ? period_of(from) / squares_round_the_earth
                                 : 40e6 / squares_round_the_earth / from.GetLinearUnits()) {}

bool LocalFits::agrees(const LocalFit& fit, Transformation& exact, Point point) const {
    const Point own = georef_.cell_at(fit(point)), true_one = georef_.cell_at(exact(point));
    return std::abs(own.x - true_one.x) + std::abs(own.y - true_one.y) <= most_fit_error;
}

std::optional<LocalFit> LocalFits::make(Point centre, Transformation& exact) const {
    const double reach = reach_in_sides * side_;
    const LocalFit fit(exact, centre, reach);
    for (const double x : {-1.0, -0.4, 0.1, 0.7, 1.0}) {
        for (const double y : {-1.0, -0.7, -0.1, 0.4, 1.0}) {
            if (!agrees(fit, exact, {centre.x + reach * x, centre.y + reach * y}))
                return std::nullopt;
        }
    }
    return fit;
}

const LocalFit* LocalFits::find(std::span<const Point> points, Transformation& exact) {
    const Point centre{side_ * std::round(points[0].x / side_),
                       side_ * std::round(points[0].y / side_)};
    const double reach = reach_in_sides * side_;
    if (!Box{{centre.x - reach, centre.y - reach}, {centre.x + reach, centre.y + reach}}.contains(
            Box::of(points)))
        return nullptr;
    if (fits_.size() > most_fits) fits_.clear();
    const auto [place, is_new] = fits_.try_emplace({centre.x, centre.y});
    if (is_new) place->second = make(centre, exact);
    // PROJ may change to another operation in a part of the square that the samples have missed.
    return place->second && agrees(*place->second, exact, points[0]) ? &*place->second : nullptr;
}

}  // namespace k2r
