#include "run/join_steps.h"

#include "base/threads.h"
#include "geo/geometry_shape.h"

namespace k2r {
namespace {

// Leaves the one point in the subject's shape. Any other geometry is lost.
Loss project_point(const OGRGeometry* geometry, CellProjector& projector, Subject& subject) {
    Shape& shape = subject.shape;
    if (geometry == nullptr || geometry->IsEmpty() != FALSE) return Loss::Nothing;
    const bool is_point = append_geometry(*geometry, shape) && shape.points.size() == 1;
    const std::optional<Point> cell = is_point ? projector.project(shape.points[0]) : std::nullopt;
    shape.clear();
    if (cell) shape.points.push_back(*cell);
    return cell ? Loss::Nothing : Loss::Points;
}

template <class Project>
void project_each(Batch& batch, ProjectorPool& projectors, Project project) {
    batch.subjects.resize(batch.features.size());
    batch.losses.resize(batch.features.size());
    parallel_ranges(batch.features.size(), [&](size_t begin, size_t end) {
        const Quiet quiet;  // PROJ's complaints are summed up in one warning
        const std::shared_ptr<CellProjector> projector = projectors.borrow();
        OGRGeometryUniquePtr parsed;
        for (size_t i = begin; i < end; ++i) {
            batch.subjects[i].reset();
            batch.subjects[i].cells = batch.features[i].cells;
            batch.losses[i] =
                project(batch.features[i].geometry(parsed), *projector, batch.subjects[i]);
        }
    });
}

}  // namespace

void project_shapes(Batch& batch, ProjectorPool& projectors) {
    project_each(batch, projectors,
                 [](const OGRGeometry* geometry, CellProjector& projector, Subject& subject) {
                     return projector.project(geometry, subject);
                 });
}

void project_points(Batch& batch, ProjectorPool& projectors) {
    project_each(batch, projectors, project_point);
}

void find_nearest(Batch& batch, Join& join, const Metric& metric, uint64_t count) {
    const JoinQuery& query = join.query();
    const Band& band = query.bands[0];
    std::vector<std::vector<NearCell>> found(batch.subjects.size());
    parallel_ranges(found.size(), [&](size_t begin, size_t end) {
        JoinWorker& worker = join.worker();
        for (size_t i = begin; i < end; ++i) {
            for (const Point& point : batch.subjects[i].shape.points) {
                ++worker.counters.refined;
                found[i] =
                    nearest_cells(worker.cursor, *band.plane, join.keys()[0], point, metric, count);
            }
        }
    });
    for (uint32_t i = 0; i < found.size(); ++i) {
        for (uint64_t rank = 0; const NearCell& cell : found[i]) {
            const Point centre = query.georef.centre(cell.cell);
            std::vector<Number> values{++rank, centre.x, centre.y, cell.distance,
                                       band.value(cell.key)};
            batch.rows.push_back({i, 0, false, std::move(values), {}});
        }
    }
}

void list_cells(Join& join, Batch& batch, uint32_t subject,
                const std::function<void(const JoinRow&)>& write) {
    const JoinQuery& query = join.query();
    JoinWorker& worker = join.worker();
    worker.start(batch.subjects[subject], batch.index->bounds[subject]);
    JoinRow row;
    for (row.band = 0; row.band < query.bands.size(); ++row.band) {
        const KeyRange keys = join.keys()[row.band];
        const auto on_node = [&](const Node& node, const auto&) {
            return node.is_empty() || node.summary.max < keys.low || node.summary.min > keys.high
                       ? Step::Skip
                       : Step::Descend;
        };
        const auto on_patch = [&](const Node& node, const PatchCover& cover) {
            const Patch& patch = worker.cursor.decode(node);
            std::array<double, patch_cells> weights{};
            cover.for_each(Mask::all(),
                           [&](unsigned index, double weight) { weights[index] = weight; });
            (cover.any & patch.within(keys)).for_each([&](unsigned index) {
                const Cell cell = node.square.cell(index);
                const Point centre = query.georef.centre(cell);
                row.values = {cell.x,         cell.y,
                              centre.x,       centre.y,
                              weights[index], query.bands[row.band].value(patch.key(index))};
                write(row);
            });
            return true;
        };
        worker.region(row.band).walk(Visitor{on_node, on_patch});
    }
}

void Leaders::offer(Batch& batch) {
    std::vector<uint64_t> positions(batch.features.size());
    std::ranges::transform(batch.features, positions.begin(), &Feature::position);
    changes_ = ranking_.offer(batch.subjects, *batch.index, positions);
}

void Leaders::take_from(Batch& batch) {
    for (const uint32_t subject : changes_.entered) {
        const uint64_t position = batch.features[subject].position;
        leaders_[position] = {std::move(batch.features[subject]),
                              std::move(batch.subjects[subject])};
    }
    for (const uint64_t position : changes_.left) leaders_.erase(position);
}

void Leaders::write(const std::function<void(const Feature&, JoinRow&, uint64_t, Number)>& write) {
    const std::vector<Ranking::Place> places(ranking_.places().begin(), ranking_.places().end());
    std::vector<Subject> subjects;
    subjects.reserve(places.size());
    for (const Ranking::Place& place : places)
        subjects.push_back(std::move(leaders_[place.order].subject));
    // A join of its own, so that the counters speak of the search.
    Join winners(join_.query());
    for (JoinRow& row : winners.run(subjects, SubjectIndex(subjects, join_.query().georef.grid))) {
        const Ranking::Place& place = places[row.subject];
        write(leaders_[place.order].feature, row, row.subject + 1, ranking_.value(place));
    }
}

}  // namespace k2r
