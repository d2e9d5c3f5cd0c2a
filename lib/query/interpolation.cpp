#include "query/interpolation.h"

namespace k2r {
namespace {

// Keys, "Cubic Convolution Interpolation for Digital Image Processing".
double cubic_weight(double distance) {
    return distance <= 1 ? (1.5 * distance - 2.5) * distance * distance + 1
                         : ((-0.5 * distance + 2.5) * distance - 4) * distance + 2;
}

// Moves a position so that its share of the way between two centres is the true one.
double between_centres(const UnevenAxis* axis, double at) {
    if (axis == nullptr) return at;
    const double before = std::floor(at - 0.5) + 0.5, start = axis->to_even(before);
    return before + (axis->to_even(at) - start) / (axis->to_even(before + 1) - start);
}

}  // namespace

double interpolate(Cursor& cursor, const Band& band, const CellGrid& grid, Point at,
                   Interpolation method, uint32_t columns_per_turn) {
    const Layout& layout = band.plane->layout();
    const auto value_at = [&](double x, double y) {
        if (columns_per_turn != 0 && (x < 0 || x >= layout.width))
            x -= std::floor(x / columns_per_turn) * columns_per_turn;
        const auto key = cursor.key_at(*band.plane, clamp_to_grid(x, layout.width - 1),
                                       clamp_to_grid(y, layout.height - 1));
        return key ? band.value(*key).to_double() : not_stored;
    };
    const double own = value_at(at.x, at.y);
    if (std::isnan(own) || method == Interpolation::Nearest) return own;
    const Point place{between_centres(grid.columns.get(), at.x),
                      between_centres(grid.rows.get(), at.y)};
    const bool is_cubic = method == Interpolation::Cubic;
    const int reach = is_cubic ? 2 : 1;
    const auto kernel = [&](double distance) {
        return is_cubic ? cubic_weight(distance) : 1 - distance;
    };
    double weights = 0, sum = 0;
    for (int j = 1 - reach; j <= reach; ++j) {
        for (int i = 1 - reach; i <= reach; ++i) {
            const double x = std::floor(at.x - 0.5) + i + 0.5, y = std::floor(at.y - 0.5) + j + 0.5;
            const double weight = kernel(std::abs(x - place.x)) * kernel(std::abs(y - place.y));
            if (weight == 0) continue;
            const double value = value_at(x, y);
            if (std::isnan(value) && is_cubic)
                return interpolate(cursor, band, grid, at, Interpolation::Bilinear,
                                   columns_per_turn);
            if (std::isnan(value)) continue;
            weights += weight;
            // From the point's own cell, so that a level surface keeps its value exactly.
            sum += weight * (value == own ? 0 : value - own);
        }
    }
    return std::isinf(own) ? own : own + sum / weights;
}

}  // namespace k2r
