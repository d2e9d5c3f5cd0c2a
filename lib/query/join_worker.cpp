#include "query/join_worker.h"

#include <utility>

#include "format/prefetch.h"

namespace k2r {
namespace {

// Twice an area in cells. A polygon above it has a cell however its edges are snapped or repaired.
constexpr double least_certain_area = 1e-3;

}  // namespace

JoinWorker::JoinWorker(const JoinQuery& query, std::span<const KeyRange> keys)
    : query_(query),
      keys_(keys),
      planes_(planes_of(query.bands)),
      builder_(query.georef.grid, query.pixels, query.least_share) {
    if (query.weights)
        weighting_.emplace(*query.weights, query.georef.grid, query.pixels, query.least_share);
}

void JoinWorker::start(Subject& subject, const ShapeBounds& bounds, const Coverage* known) {
    subject_ = &subject;
    bounds_ = bounds;
    coverage_ = known != nullptr ? known : subject.cells;
    is_planned_ = known != nullptr;
    has_weighted_shape_ = false;
}

const Coverage& JoinWorker::coverage() {
    if (coverage_ != nullptr) return *coverage_;
    if (bounds_.cells.empty()) return *(coverage_ = &builder_.build({}));
    if (subject_->state == Subject::State::Unchecked) {
        const bool repaired = query_.repair && query_.repair(subject_->shape);
        subject_->state = repaired ? Subject::State::Repaired : Subject::State::Valid;
    }
    return *(coverage_ = &builder_.build(subject_->shape));
}

bool JoinWorker::plainly_has_cells() const {
    if (!bounds_.inside || query_.least_share > 0) return false;
    const Shape& shape = subject_->shape;
    double area = 0;
    for (const Path& path : shape.paths) {
        const std::span<const Point> points = shape.points_of(path);
        if (path.is_ring()) {
            area += (path.kind == PathKind::Shell ? 1 : -1) * std::abs(twice_area(points));
        } else if (path.kind == PathKind::Points || snap(points.front()) != snap(points.back())) {
            return true;
        }
    }
    return query_.pixels != PixelRule::Center && area > least_certain_area;
}

bool JoinWorker::counts_as_kept(Candidate candidate) {
    const bool is_dropped = candidate.accepted && !plainly_has_cells() && coverage().empty();
    ++(is_dropped ? counters.dropped : candidate.accepted ? counters.accepted : counters.refined);
    return !is_dropped;
}

// A series keeps the tiles of one place side by side, so a small feature gets many steps per read.
Region JoinWorker::region(size_t band) {
    constexpr size_t group = 256, most_tiles = 4;
    if (planes_.size() > 1 && !is_planned_ && !coverage().empty()) {
        const std::pair wanted(band / group, planes_[0]->layout().nodes(0, bounds_.cells));
        if (wanted.second.cells() <= most_tiles && wanted != std::exchange(fetched_, wanted)) {
            const auto rest = std::span(planes_).subspan(wanted.first * group);
            prefetch(rest.first(std::min(group, rest.size())), bounds_.cells);
        }
    }
    return {cursor, *planes_[band], coverage()};
}

bool JoinWorker::matches(size_t first, size_t count) {
    MatchState state;
    for (size_t band = first; band < first + count && !state.is_settled(query_.match); ++band) {
        search(region(band), keys_[band], query_.match, state);
    }
    return state.matches(query_.match);
}

bool JoinWorker::is_lone_point() const {
    const Shape& shape = subject_->shape;
    return coverage_ == nullptr && shape.points.size() == 1 && planes_.size() == 1 &&
           shape.paths[0].kind == PathKind::Points && !bounds_.cells.empty() &&
           query_.needs_only_totals();
}

// One cell needs no coverage.
void JoinWorker::describe_point(size_t band, JoinRow& row, size_t place) {
    const Plane& plane = *planes_[band];
    cursor.counters.count_visit();
    const std::optional<Key> key = cursor.key_at(plane, bounds_.cells.x0, bounds_.cells.y0);
    const Totals totals = Totals::of_equal(plane.type(), key, 1);
    for (size_t at = place * query_.statistics.size(); const Statistic& one : query_.statistics)
        row.values[at++] = value_from_totals(one.kind, totals, plane.type(), query_.bands[band]);
}

void JoinWorker::describe_by_interpolation(size_t band, JoinRow& row, size_t place) {
    const CellGrid& grid = query_.georef.grid;
    Totals totals;
    for (const Point& unsnapped : subject_->shape.points) {
        const Point at = snap(unsnapped);
        if (at.x < 0 || at.y < 0 || at.x >= grid.width || at.y >= grid.height) continue;
        cursor.counters.count_visit();
        const double value = interpolate(cursor, query_.bands[band], grid, at, query_.interpolation,
                                         query_.columns_per_turn);
        (std::isnan(value) ? totals.invalid_weight : totals.weight) += 1;
        if (std::isnan(value)) continue;
        const Key key = key_from_bits(ValueType::Float64, std::bit_cast<uint64_t>(value));
        totals.keys = {std::min(totals.keys.low, key), std::max(totals.keys.high, key)};
        totals.scaled_sum += value;
    }
    for (size_t at = place * query_.statistics.size(); const Statistic& one : query_.statistics)
        row.values[at++] = value_from_totals(one.kind, totals, ValueType::Float64, {});
}

std::span<const KeyRange> JoinWorker::bins_in(size_t band) {
    if (query_.bins.empty()) return {};
    std::vector<KeyRange>& keys = bins_[band];
    while (keys.size() < query_.bins.size())
        keys.push_back(keys_of(query_.bands[band], query_.bins[keys.size()]));
    return keys;
}

void JoinWorker::describe(size_t band, JoinRow& row, size_t place) {
    if (query_.statistics.empty()) return;
    const std::vector<Path>& paths = subject_->shape.paths;
    if (query_.interpolation != Interpolation::Nearest && !paths.empty() &&
        std::ranges::all_of(paths, [](const Path& path) { return path.kind == PathKind::Points; }))
        return describe_by_interpolation(band, row, place);
    if (is_lone_point()) return describe_point(band, row, place);
    const Region cells = region(band);
    if (weighting_ && !coverage().empty() && !std::exchange(has_weighted_shape_, true))
        weighting_->set_shape(subject_->shape);
    Zonal zonal(cells, query_.bands[band], query_.statistics, query_.georef, keys_[band],
                weighting_ ? &*weighting_ : nullptr);
    size_t value = place * query_.statistics.size(), shares = place * query_.class_statistics();
    for (const Statistic& statistic : query_.statistics) {
        row.values[value++] = zonal.value(statistic);
        if (statistic.is_per_class())
            row.fractions[shares++] = zonal.classes(statistic.kind, bins_in(band));
    }
}

}  // namespace k2r
