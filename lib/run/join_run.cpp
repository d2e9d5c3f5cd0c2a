#include "run/join_run.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_pipeline.h>

#include <chrono>

#include "geo/geometry_shape.h"
#include "vector/index_search.h"

namespace k2r {
namespace {

// Adds its lifetime to a total.
class Stopwatch {
  public:
    explicit Stopwatch(std::atomic<int64_t>& total) : total_(total) {}
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() {
        total_ += std::chrono::nanoseconds(std::chrono::steady_clock::now() - start_).count();
    }

  private:
    std::atomic<int64_t>& total_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Leaves the one point in the subject's shape. Returns false if the geometry is something else.
bool project_point(const OGRGeometry* geometry, CellProjector& projector, Shape& shape) {
    if (geometry == nullptr || geometry->IsEmpty() != FALSE) return true;
    const bool is_point = append_geometry(*geometry, shape) && shape.points.size() == 1;
    const std::optional<Point> cell = is_point ? projector.project(shape.points[0]) : std::nullopt;
    shape.clear();
    if (cell) shape.points.push_back(*cell);
    return cell.has_value();
}

}  // namespace

void JoinRun::run() {
    reporter_.progress(0);
    if (const std::optional<LayerIndex> index = open_index()) {
        read_candidates(*index);
    } else {
        run_pipeline();
    }
    if (ranking_) write_ranked();
    std::optional<Staging> chart_file;
    if (chart_) chart_->stage(chart_file.emplace(options_.chart), reporter_);
    table_->finish();
    if (chart_file) chart_file->commit();
    reporter_.finish();
    notes_.report(input_, raster_, reporter_);
    if (options_.explain) explain();
}

void JoinRun::read_candidates(const LayerIndex& index) {
    IndexSearch search(index, projector_);
    const auto read = [&](std::vector<uint32_t> positions) {
        unread_ -= positions.size();
        std::ranges::sort(positions);
        batches_.pick(index, std::move(positions));
        run_pipeline();
    };
    if (ranking_ && batches_.can_fetch(index)) {
        unread_ = index.feature_count();
        // Small rounds, so that the search stops soon after the ranking is certain.
        for (size_t count = std::min<uint64_t>(options_.values.rank_count, 64);;
             count = std::min<size_t>(2 * count, 4096)) {
            std::vector<uint32_t> positions = search.next_best(*ranking_, count);
            if (positions.empty()) break;
            read(std::move(positions));
        }
    } else if (options_.values.range) {
        unread_ = index.feature_count();
        read(search.in_range(join_));
    } else {
        return run_pipeline();
    }
    if (index.feature_count() > 0) notes_.add_unread(search.meets_raster(), search.extent());
}

void JoinRun::run_pipeline() {
    using Item = std::shared_ptr<Batch>;
    const auto read = [&](tbb::flow_control& control) -> Item {
        const Reporter::Scope scope(reporter_);
        Item batch = batches_.next();
        if (!batch) control.stop();
        return batch;
    };
    const auto work = [&](const Item& batch) {
        const Stopwatch stopwatch(engine_nanoseconds_);
        // Without isolation, a thread that waits here could take up reading or writing meanwhile.
        tbb::this_task_arena::isolate([&] {
            project(*batch);
            if (metric_) find_nearest(*batch);
            if (!metric_ && !ranking_) batch->rows = join_.run(batch->subjects, *batch->index);
        });
        return batch;
    };
    const auto finish = [&](const Item& batch) {
        const Reporter::Scope scope(reporter_);
        for (JoinRow& row : batch->rows) write(*batch->features[row.subject], row);
        ranking_ ? rank(*batch) : notes_.add(*batch);
        progress_ = std::max(progress_, std::min(batch->progress, 0.99));
        reporter_.progress(progress_);
        batches_.recycle(batch);
    };
    constexpr auto in_order = tbb::filter_mode::serial_in_order;
    tbb::parallel_pipeline(std::min(tbb::this_task_arena::max_concurrency() + 1, 8),
                           tbb::make_filter<void, Item>(in_order, read) &
                               tbb::make_filter<Item, Item>(tbb::filter_mode::parallel, work) &
                               tbb::make_filter<Item, void>(in_order, finish));
}

void JoinRun::project(Batch& batch) {
    batch.subjects.resize(batch.features.size());
    batch.incomplete.resize(batch.features.size());
    tbb::parallel_for(tbb::blocked_range<size_t>(0, batch.features.size()), [&](const auto& part) {
        const Quiet quiet;  // PROJ's complaints are summed up in one warning
        std::optional<CellProjector>& projector = projectors_.local();
        if (!projector) {
            const std::lock_guard lock(copying_projector_);
            projector.emplace(projector_);
        }
        for (size_t i = part.begin(); i < part.end(); ++i) {
            const OGRGeometry* geometry = batch.features[i]->GetGeometryRef();
            Subject& subject = batch.subjects[i];
            subject.reset();
            batch.incomplete[i] = !(metric_ ? project_point(geometry, *projector, subject.shape)
                                            : projector->project(geometry, subject));
        }
    });
    batch.index.emplace(batch.subjects, join_.query().georef.grid);
}

void JoinRun::find_nearest(Batch& batch) {
    const JoinQuery& query = join_.query();
    const Band& band = query.bands[0];
    std::vector<std::vector<NearCell>> found(batch.subjects.size());
    tbb::parallel_for(size_t{0}, found.size(), [&](size_t i) {
        for (const Point& point : batch.subjects[i].shape.points) {
            JoinWorker& worker = join_.worker();
            ++worker.counters.refined;
            found[i] = nearest_cells(worker.cursor, *band.plane, join_.keys()[0], point, *metric_,
                                     options_.nearest);
        }
    });
    for (uint32_t i = 0; i < found.size(); ++i) {
        for (uint64_t rank = 0; const NearCell& cell : found[i]) {
            const Point centre = query.georef.centre(cell.cell);
            batch.rows.push_back({i,
                                  0,
                                  false,
                                  {++rank, centre.x, centre.y, cell.distance, band.value(cell.key)},
                                  {}});
        }
    }
}

void JoinRun::rank(Batch& batch) {
    const Stopwatch stopwatch(engine_nanoseconds_);
    ranking_->offer(batch.subjects, *batch.index, batch.positions);
    notes_.add(batch);
    std::map<uint64_t, Contender> kept;
    for (const Ranking::Place& place : ranking_->places()) {
        if (auto earlier = contenders_.extract(place.order)) {
            kept.insert(std::move(earlier));
        } else {
            const size_t i =
                std::ranges::lower_bound(batch.positions, place.order) - batch.positions.begin();
            kept[place.order] = {std::move(batch.features[i]), std::move(batch.subjects[i])};
        }
    }
    contenders_ = std::move(kept);
}

void JoinRun::write(OGRFeature& feature, JoinRow& row, uint64_t rank, Number extreme) {
    if (chart_) chart_->add(feature, row);
    columns_.complete(row, rank, extreme);
    table_->add(feature, row);
    ++rows_written_;
}

void JoinRun::write_ranked() {
    const std::vector<Ranking::Place> places(ranking_->places().begin(), ranking_->places().end());
    std::vector<Subject> subjects;
    subjects.reserve(places.size());
    for (const Ranking::Place& place : places)
        subjects.push_back(std::move(contenders_[place.order].subject));
    // A join of its own, so that the counters speak of the search.
    Join winners(join_.query());
    for (JoinRow& row : winners.run(subjects, SubjectIndex(subjects, join_.query().georef.grid))) {
        const Ranking::Place& place = places[row.subject];
        write(*contenders_[place.order].feature, row, row.subject + 1, ranking_->value(place));
    }
}

void JoinRun::explain() const {
    const JoinCounters counters = join_.counters();
    reporter_.explain(
        explanation({{"features_read", batches_.features_read()},
                     {"features_dropped", counters.dropped + unread_},
                     {"features_accepted", counters.accepted},
                     {"features_refined", counters.refined},
                     {"rows_written", rows_written_},
                     {"engine_seconds", static_cast<double>(engine_nanoseconds_) / 1e9}},
                    counters, *raster_.cache));
}

}  // namespace k2r
