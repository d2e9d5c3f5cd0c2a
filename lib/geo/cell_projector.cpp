#include "geo/cell_projector.h"

#include "geo/geometry_shape.h"
#include "geo/repair.h"
#include "k2r/error.h"

namespace k2r {
namespace {

// Cutting, copying and bending would each make a valid polygon look invalid afterwards.
void repair_now(Subject& subject) {
    if (subject.state != Subject::State::Unchecked) return;
    subject.state =
        repair_polygons(subject.shape) ? Subject::State::Repaired : Subject::State::Valid;
}

PlainCrs crs_of_buffers(const PlainCrs& layer, const PlainCrs& raster) {
    const OGRSpatialReference crs = Buffer::crs_after((layer.crs.IsEmpty() ? raster : layer).crs);
    return PlainCrs(&crs);
}

// Where a raster repeats some longitudes, as with a column at both 0 and 360: the one turn in its
// middle, from a cell's edge.
std::optional<Box> single_turn_of(const Georeference& georef, double period) {
    Box turn = georef.extent();
    const double step = std::abs(georef.grid.across.x),
                 excess = (turn.high.x - turn.low.x - period) / step;
    if (period == 0 || georef.is_rotated() || excess <= snap_distance) return std::nullopt;
    const double start = georef.position({std::floor(excess / 2 + snap_distance), 0}).x;
    turn.low.x = georef.grid.across.x > 0 ? start : start - period;
    turn.high.x = turn.low.x + period;
    return turn;
}

}  // namespace

CellProjector::CellProjector(const PlainCrs& layer, const PlainCrs& raster,
                             const Georeference& georef)
    : georef_(raster.plain(georef)),
      swapped_(layer.crs.IsEmpty() ? raster.swapped : layer.swapped),
      period_(period_of(raster.crs)),
      layer_period_(layer.crs.IsEmpty() ? period_ : period_of(layer.crs)),
      extent_(georef_.extent()),
      single_turn_(single_turn_of(georef_, period_)) {
    // A raster that is much wider was not meant to repeat, so its own longitudes stay as they are.
    constexpr double most_repeated = 1.125;
    if (single_turn_ && extent_.high.x - extent_.low.x <= most_repeated * period_)
        extent_ = *single_turn_;
    if (layer.crs.IsEmpty() || raster.crs.IsEmpty() || is_same_crs(layer.crs, raster.crs)) return;
    if (has_limb_or_gaps(raster.crs, extent_)) {
        split_.emplace(layer.crs, raster.crs, georef_);
        return;
    }
    direct_.emplace(layer.crs, raster.crs, georef_);
    layer_crs_ = layer.crs;
    raster_crs_ = raster.crs;
}

CellProjector::CellProjector(const PlainCrs& layer, const PlainCrs& raster,
                             const Georeference& georef, double buffer_metres)
    : CellProjector(crs_of_buffers(layer, raster), raster, georef) {
    const PlainCrs& own = layer.crs.IsEmpty() ? raster : layer;
    if (raster.crs.IsEmpty() && !layer.crs.IsEmpty())
        throw Error("-buffer needs a raster with a CRS; -a_srs gives it one");
    buffer_.emplace(own.crs, buffer_metres);
    swaps_before_buffer_ = own.swapped;
    layer_period_ = period_of(own.crs);
}

Loss CellProjector::project(const OGRGeometry* geometry, Subject& subject) {
    bool finite = geometry == nullptr || append_geometry(*geometry, subject.shape);
    if (swaps_before_buffer_)
        std::ranges::transform(subject.shape.points, subject.shape.points.begin(), swap_axes);
    const bool passes_pole = drop_points_beyond_poles(subject.shape);
    if (buffer_) {
        repair_now(subject);
        finite &= buffer_->apply(subject.shape);
    }
    const Reprojection::Result result = project(subject);
    if (result == Reprojection::Result::Torn)
        throw Error(
            "a feature crosses a cut in the raster's projection; put the raster on another grid "
            "with gdalwarp");
    return passes_pole                                          ? Loss::BeyondPoles
           : finite && result == Reprojection::Result::Complete ? Loss::Nothing
                                                                : Loss::Points;
}

// The outline of a polygon often passes a pole by a little, and is only cut off there.
bool CellProjector::drop_points_beyond_poles(Shape& shape) const {
    const auto is_beyond = [&](const Path& path) {
        const Point point = shape.points[path.begin];
        return path.kind == PathKind::Points &&
               std::abs(swapped_ ? point.x : point.y) > layer_period_ / 4;
    };
    if (layer_period_ == 0 || std::ranges::none_of(shape.paths, is_beyond)) return false;
    Shape kept;
    for (const Path& path : shape.paths) {
        if (!is_beyond(path)) kept.add_path(shape.points_of(path), path);
    }
    shape = std::move(kept);
    return true;
}

Reprojection::Result CellProjector::reproject(Subject& subject) {
    if (direct_ && !direct_->may_meet(Box::of(subject.shape.points))) subject.shape.clear();
    repair_now(subject);
    if (direct_) {
        const Reprojection::Result result = direct_->apply(subject.shape);
        if (result != Reprojection::Result::Torn) return result;
        if (!split_) split_.emplace(layer_crs_, raster_crs_, georef_);
    }
    return split_->apply(subject.shape);
}

Reprojection::Result CellProjector::project(Subject& subject) {
    Shape& shape = subject.shape;
    if (swapped_) std::ranges::transform(shape.points, shape.points.begin(), swap_axes);
    const Reprojection::Result result =
        direct_ || split_ ? reproject(subject) : Reprojection::Result::Complete;
    if (period_ != 0 && !shape.points.empty()) {
        const Box box = Box::of(shape.points);
        const auto [first, last] = turns_between(box, extent_, period_);
        const bool stays = (first == 0 && last == 0) || holds_longitudes(box);
        if (!stays && first <= last && box.high.y >= extent_.low.y && box.low.y <= extent_.high.y) {
            repair_now(subject);
            wrap(shape);
        }
    }
    for (Point& point : shape.points) {
        point = georef_.even_cell_at(point);
        point = {std::clamp(point.x, -1e140, 1e140), std::clamp(point.y, -1e140, 1e140)};
    }
    if (!georef_.grid.is_even()) {
        repair_now(subject);
        to_uneven_cells(shape, georef_.grid.columns.get(), georef_.grid.rows.get());
    }
    return result;
}

// The far side of the last column is not the raster's own.
bool CellProjector::holds_longitudes(const Box& box) const {
    return georef_.grid.across.x < 0 ? extent_.low.x < box.low.x && box.high.x <= extent_.high.x
                                     : extent_.low.x <= box.low.x && box.high.x < extent_.high.x;
}

// Copies each member to every turn of longitude at which it meets the raster. A point goes to one.
void CellProjector::wrap(Shape& shape) const {
    Shape wrapped;
    shape.for_each_member([&](std::span<const Path> member) {
        const Box box = Box::of(shape.points_of(member[0]));
        if (holds_longitudes(box)) return wrapped.add_paths(shape, member);
        auto [first, last] = turns_between(box, single_turn_.value_or(extent_), period_);
        if (member[0].kind == PathKind::Points && first < last) {
            const Point cell = snap(
                georef_.cell_at({box.low.x + static_cast<double>(first) * period_, box.low.y}));
            first += cell.x >= georef_.grid.width || cell.y >= georef_.grid.height;
            last = first;
        }
        for (int64_t turn = first; turn <= last; ++turn) {
            const double shift = static_cast<double>(turn) * period_;
            if (!single_turn_ || member[0].kind == PathKind::Points) {
                wrapped.add_paths(shape, member, shift);
                continue;
            }
            Shape moved;
            moved.add_paths(shape, member, shift);
            for (const Path& path : moved.paths)
                append_clipped(moved.points_of(path), path, *single_turn_, wrapped);
        }
    });
    shape = std::move(wrapped);
}

std::optional<Point> CellProjector::project(Point point) {
    if (swapped_) point = swap_axes(point);
    if (is_usable(point))
        point = direct_ ? direct_->transform(point) : split_ ? split_->transform(point) : point;
    if (!is_usable(point) || (period_ != 0 && std::abs(point.y) > period_ / 4)) return std::nullopt;
    return snap(georef_.cell_at(point));
}

Window CellProjector::reach(const Box& box) {
    const Window whole{0, 0, georef_.grid.width, georef_.grid.height};
    const Point size{box.high.x - box.low.x, box.high.y - box.low.y};
    if (!is_usable(box.low) || !is_usable(box.high)) return whole;
    thread_local Subject subject;
    subject.state = Subject::State::Valid;
    Shape& shape = subject.shape;
    shape.clear();
    const auto at = [&](double x, double y) {
        return Point{box.low.x + x * size.x, box.low.y + y * size.y};
    };
    shape.points.assign(
        {box.low, {box.high.x, box.low.y}, box.high, {box.low.x, box.high.y}, box.low});
    shape.end_path(PathKind::Shell, 0);
    if (direct_ || split_) {
        // In case the projection folds over within the box.
        shape.points.insert(shape.points.end(),
                            {at(0.3, 0.3), at(0.7, 0.3), at(0.7, 0.7), at(0.3, 0.7)});
        shape.end_path(PathKind::Line, 1);
    }
    // Within a box wider than the world, features may wrap where the box does not.
    const double width = swapped_ ? size.y : size.x;
    if ((layer_period_ != 0 && width > layer_period_) ||
        project(subject) != Reprojection::Result::Complete)
        return whole;
    if (shape.points.empty()) return {};
    constexpr double margin = 0.05;  // more than densifying and snapping can move a point
    const Box cells = Box::of(shape.points);
    return {clamp_to_grid(cells.low.x - margin, whole.x1),
            clamp_to_grid(cells.low.y - margin, whole.y1),
            clamp_to_grid(cells.high.x + margin + 1, whole.x1),
            clamp_to_grid(cells.high.y + margin + 1, whole.y1)};
}

}  // namespace k2r
