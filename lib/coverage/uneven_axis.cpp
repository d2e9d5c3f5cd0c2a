#include "coverage/uneven_axis.h"

namespace k2r {
namespace {

// As shares of the way.
void add_crossings(const UnevenAxis* axis, double from, double to, std::vector<double>& shares) {
    if (axis == nullptr) return;
    const std::span<const double> edges = axis->edges();
    for (auto edge = std::ranges::upper_bound(edges, std::min(from, to));
         edge != edges.end() && *edge < std::max(from, to); ++edge)
        shares.push_back((*edge - from) / (to - from));
}

}  // namespace

double UnevenAxis::to_even(double own) const {
    if (!(own > 0)) return edges_.front() + own;
    if (own >= size()) return edges_.back() + (own - size());
    const auto cell = static_cast<size_t>(own);
    return edges_[cell] + (own - std::floor(own)) * (edges_[cell + 1] - edges_[cell]);
}

double UnevenAxis::from_even(double even) const {
    if (!(even > edges_.front())) return even - edges_.front();
    if (even >= edges_.back()) return size() + (even - edges_.back());
    const auto after = std::ranges::upper_bound(edges_, even);
    return static_cast<double>(after - edges_.begin() - 1) +
           (even - after[-1]) / (*after - after[-1]);
}

void to_uneven_cells(Shape& shape, const UnevenAxis* columns, const UnevenAxis* rows) {
    Shape bent;
    std::vector<double> shares;
    const auto add = [&](Point even) {
        bent.points.push_back({from_even(columns, even.x), from_even(rows, even.y)});
    };
    for (const Path& path : shape.paths) {
        const std::span<const Point> points = shape.points_of(path);
        const bool must_close = path.is_ring() && points.front() != points.back();
        add(points[0]);
        for (size_t i = 1; i < points.size() + must_close; ++i) {
            const Point a = points[i - 1], b = points[i % points.size()];
            shares.clear();
            if (path.kind != PathKind::Points && a.x != b.x && a.y != b.y) {
                add_crossings(columns, a.x, b.x, shares);
                add_crossings(rows, a.y, b.y, shares);
            }
            std::ranges::sort(shares);
            for (const double share : shares)
                add({a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)});
            add(b);
        }
        bent.end_path(path.kind, path.part);
    }
    shape = std::move(bent);
}

}  // namespace k2r
