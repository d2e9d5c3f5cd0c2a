#include "run/pipeline.h"

#include <tbb/parallel_pipeline.h>

#include <chrono>

#include "base/threads.h"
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

size_t rows_for_each(const JoinRequest& request, const JoinQuery& query) {
    constexpr uint64_t most_counted = 1U << 24;
    return request.nearest > 0 ? std::min(request.nearest, most_counted)
                               : query.bands.size() / query.bands_per_row();
}

// The shares of a pass's time that have gone when it has been read, and when it has been joined.
constexpr double share_when_read = 0.3, share_when_joined = 0.75;

}  // namespace

Pipeline::Pipeline(const JoinRequest& request, OpenRaster& raster, Join& join,
                   const AddedJoins& added, ProjectorPool& projectors, FeatureSource& source,
                   RowWriter& writer, Reporter& reporter)
    : request_(request),
      join_(join),
      added_(added),
      projectors_(projectors),
      source_(source),
      writer_(writer),
      reporter_(reporter),
      size_(batch_size(join.query(), rows_for_each(request, join.query()),
                       request.values.rank_count > 0)),
      batches_(source, size_, [this](const Batch& batch) { report(batch, share_when_read); }),
      notes_(request.nearest > 0) {
    if (request.nearest > 0) metric_ = raster.metric();
    if (request.values.rank_count > 0)
        leaders_.emplace(join, request.values.rank_count, request.values.end);
}

void Pipeline::run() {
    // A verdict is about the rectangle in cell space, which the index does not hold, any more than
    // a buffer.
    const bool is_selective = (request_.values.range || leaders_) && !metric_ &&
                              !request_.filter_only && request_.buffer_metres == 0;
    SourceIndex* index =
        is_selective && request_.use_index ? source_.open_index(reporter_) : nullptr;
    if (index == nullptr || !read_with(*index)) read_batches();
    if (!leaders_) return;
    leaders_->write([this](const Feature& feature, JoinRow& row, uint64_t rank, Number extreme) {
        row.subject = 0;
        added_.extend({&feature, 1}, {&row, 1});
        writer_.write(feature, row, rank, extreme);
    });
}

bool Pipeline::read_with(SourceIndex& index) {
    const bool best_first = leaders_ && index.can_fetch();
    if (!best_first && !request_.values.range) return false;
    const std::shared_ptr<CellProjector> projector = projectors_.borrow();
    IndexSearch search(index.index(), *projector);
    unread_ = index.index().feature_count();
    if (unread_ > 0) notes_.add_unread(search.meets_raster(), search.extent());
    if (!best_first) {
        std::vector<uint32_t> positions = search.in_range(join_);
        unread_ -= positions.size();
        index.pick(std::move(positions));
        read_batches();
        return true;
    }
    // Small rounds, so that the search stops soon after the ranking is certain.
    constexpr uint64_t first_round = 64, largest_round = 4096;
    for (uint64_t count = std::min(request_.values.rank_count, first_round);;
         count = std::min(2 * count, largest_round)) {
        std::vector<uint32_t> positions = search.next_best(leaders_->ranking(), count);
        if (positions.empty()) return true;
        unread_ -= positions.size();
        std::ranges::sort(positions);
        index.fetch(std::move(positions));
        read_batches();
    }
}

void Pipeline::read_batches() {
    using Item = std::shared_ptr<Batch>;
    Task* const task = Task::current();
    const auto read_stage = [&](tbb::flow_control& control) -> Item {
        const Task::Scope scope(task);
        Item batch = batches_.next();
        if (!batch) control.stop();
        return batch;
    };
    const auto process_stage = [&](const Item& batch) {
        const Task::Scope scope(task);
        // Without isolation, a thread that waits here could take up reading or writing meanwhile.
        tbb::this_task_arena::isolate([&] { process(*batch); });
        return batch;
    };
    const auto write_stage = [&](const Item& batch) {
        const Task::Scope scope(task);
        write(*batch);
        batches_.recycle(batch);
    };
    constexpr auto in_order = tbb::filter_mode::serial_in_order;
    constexpr int most_batches = 8;
    tbb::parallel_pipeline(
        size_.is_pass ? 1 : std::min(tbb::this_task_arena::max_concurrency() + 1, most_batches),
        tbb::make_filter<void, Item>(in_order, read_stage) &
            tbb::make_filter<Item, Item>(tbb::filter_mode::parallel, process_stage) &
            tbb::make_filter<Item, void>(in_order, write_stage));
}

void Pipeline::process(Batch& batch) {
    const Stopwatch stopwatch(engine_nanoseconds_);
    metric_ ? project_points(batch, projectors_) : project_shapes(batch, projectors_);
    batch.index.emplace(batch.subjects, join_.query().georef.grid,
                        !metric_ && (leaders_ || join_.query().range));
    if (metric_) return find_nearest(batch, join_, *metric_, request_.nearest);
    if (leaders_) return;
    std::atomic<double> joined = 0;
    const WorkDone done = [&](double more) {
        if (size_.is_pass)
            report(batch, std::lerp(share_when_read, share_when_joined, joined += more));
    };
    if (join_.query().suits_columns() && added_.members().empty()) {
        batch.columns = join_.run_to_columns(batch.subjects, *batch.index, done);
    } else {
        batch.rows = join_.run(batch.subjects, *batch.index, done);
        added_.extend(batch.features, batch.rows);
    }
}

void Pipeline::report(const Batch& batch, double share_done) {
    // A source that does not know its size is taken to be one pass.
    const double end = batch.progress > 0 || !size_.is_pass ? batch.progress : 1;
    reporter_.progress(std::min(std::lerp(batch.progress_before, end, share_done), 0.99));
}

// Straight from the raster, since a feature may have any number.
void Pipeline::write_cells(Batch& batch) {
    for (const JoinRow& row : batch.rows) {
        list_cells(join_, batch, row.subject,
                   [&](const JoinRow& cell) { writer_.write(batch.features[row.subject], cell); });
        reporter_.poll();
    }
}

void Pipeline::write_rows(Batch& batch) {
    const bool has_columns = !batch.columns.empty();
    if (has_columns && writer_.write_columns(batch.features, batch.columns)) return;
    constexpr size_t values_per_report = 1U << 14;
    const size_t rows_per_report = values_per_report / join_.query().bands_per_row() + 1;
    const size_t count = has_columns ? batch.features.size() : batch.rows.size();
    writer_.expect(count);
    JoinRow row;
    row.values.resize(batch.columns.size());
    for (size_t i = 0; i < count; ++i) {
        if (has_columns) {
            for (size_t at = 0; at < row.values.size(); ++at) row.values[at] = batch.columns[at][i];
            writer_.write(batch.features[i], row);
        } else {
            // The rows were made in spatial order, and so lie all over memory.
            if (i + 8 < count) __builtin_prefetch(batch.rows[i + 8].values.data());
            writer_.write(batch.features[batch.rows[i].subject], batch.rows[i]);
        }
        if (size_.is_pass && i % rows_per_report == 0)
            report(batch, std::lerp(share_when_joined, 1.0,
                                    static_cast<double>(i) / static_cast<double>(count)));
    }
}

void Pipeline::write(Batch& batch) {
    request_.lists_cells ? write_cells(batch) : write_rows(batch);
    if (leaders_) {
        const Stopwatch stopwatch(engine_nanoseconds_);
        tbb::this_task_arena::isolate([&] { leaders_->offer(batch); });
    }
    notes_.add(batch);
    if (leaders_) leaders_->take_from(batch);
    report(batch, 1);
}

std::vector<std::pair<const char*, double>> Pipeline::counters() const {
    const JoinCounters engine = join_.counters();
    return {{"features_read", source_.features_read()},
            {"features_dropped", engine.dropped + unread_},
            {"features_accepted", engine.accepted},
            {"features_refined", engine.refined},
            {"rows_written", writer_.rows_written()},
            {"engine_seconds", static_cast<double>(engine_nanoseconds_) / 1e9}};
}

}  // namespace k2r
