#include "query/join.h"

#include <numeric>

#include "base/threads.h"
#include "query/planned_join.h"
#include "query/zones.h"

namespace k2r {
namespace {

std::vector<ShapeBounds> all_bounds(std::span<const Subject> subjects, const CellGrid& grid) {
    std::vector<ShapeBounds> bounds;
    bounds.reserve(subjects.size());
    for (const Subject& subject : subjects)
        bounds.push_back(subject.cells != nullptr
                             ? ShapeBounds{extent_of(*subject.cells, grid), false}
                             : bounds_of(subject.shape, grid.width, grid.height));
    return bounds;
}

StrTree tree_of(std::span<const ShapeBounds> bounds) {
    std::vector<Window> boxes;
    boxes.reserve(bounds.size());
    for (const ShapeBounds& one : bounds) boxes.push_back(one.cells);
    return StrTree(boxes);
}

std::vector<Candidate> in_spatial_order(std::span<const ShapeBounds> bounds) {
    std::vector<std::pair<uint64_t, uint32_t>> order(bounds.size());
    for (uint32_t i = 0; i < bounds.size(); ++i) {
        const Window& cells = bounds[i].cells;
        order[i] = {morton_code(std::midpoint(cells.x0, cells.x1) >> log_patch_side,
                                std::midpoint(cells.y0, cells.y1) >> log_patch_side),
                    i};
    }
    cancellable_sort(std::span(order));
    std::vector<Candidate> candidates(order.size());
    std::ranges::transform(order, candidates.begin(), [](const auto& one) {
        return Candidate{one.second, false};
    });
    return candidates;
}

// In spatial order, the subjects of an unsorted layer lie all over memory. GCC drops the calls
// of such a function unless it is inlined.
[[gnu::always_inline]] inline void preload(std::span<const Candidate> coming,
                                           std::span<const Subject> subjects,
                                           const SubjectIndex& index) {
    constexpr size_t ahead = 3;
    if (coming.size() <= 2 * ahead) return;
    __builtin_prefetch(&subjects[coming[2 * ahead].subject]);
    __builtin_prefetch(&subjects[coming[2 * ahead].subject].state);
    __builtin_prefetch(&index.bounds[coming[2 * ahead].subject]);
    __builtin_prefetch(subjects[coming[ahead].subject].shape.points.data());
    __builtin_prefetch(subjects[coming[ahead].subject].shape.paths.data());
}

}  // namespace

SubjectIndex::SubjectIndex(std::span<const Subject> subjects, const CellGrid& grid, bool with_tree)
    : bounds(all_bounds(subjects, grid)),
      tree(tree_of(with_tree ? std::span<const ShapeBounds>(bounds)
                             : std::span<const ShapeBounds>())) {}

Join::Join(JoinQuery query)
    : query_(std::move(query)),
      keys_(keys_in_bands(query_.bands, query_.range.value_or(ValueRange{}))),
      is_planned_(!query_.bands.empty() && needs_plan(query_)),
      workers_(std::cref(query_), std::span<const KeyRange>(keys_)) {
    precondition(!query_.bands.empty(), "a join needs a band");
}

FilterResult Join::filter_window(const Window& window, unsigned log_finest,
                                 std::span<const Node> from) {
    precondition(!window.empty(), "the rectangle step needs a window with cells");
    Cursor& cursor = worker().cursor;
    // Taken together under "any", one band that passes throughout is enough.
    const bool one_band_decides = query_.match == Match::Any && !query_.per_band;
    // Looking for such a band only pays where no refinement follows.
    const bool seeks_such_band = one_band_decides && query_.filter_only;
    std::optional<FilterResult> result;
    for (size_t band = 0; band < keys_.size(); ++band) {
        const Node& node = from.empty() ? Cursor::root(*query_.bands[band].plane) : from[band];
        const FilterResult own = k2r::filter_window(cursor, node, window, keys_[band], log_finest);
        if (own == FilterResult::Accept && one_band_decides) return own;
        result = combine(result, own);
        if (result == FilterResult::Refine && !seeks_such_band) break;
    }
    return *result;
}

void Join::filter(const StrTree& tree, const StrTree::Node& at, std::span<const Node> around,
                  std::vector<Candidate>& candidates) {
    const bool exact = at.is_item() && query_.filter_only;
    // A plan leaves the tiles for later.
    const unsigned least_detail =
        is_planned_ && !query_.filter_only ? query_.bands[0].plane->layout().log_tile_side : 0;
    const FilterResult found =
        filter_window(at.box, exact ? 0 : std::max(log_detail_for(at.box), least_detail), around);
    if (found == FilterResult::Reject) return;
    if (found == FilterResult::Accept || at.is_item()) {
        return tree.for_each_item(at, [&](uint32_t id) {
            candidates.push_back({id, found == FilterResult::Accept});
        });
    }
    std::vector<Node> nearer;
    for (size_t band = 0; band < keys_.size(); ++band) {
        const Node& node = around.empty() ? Cursor::root(*query_.bands[band].plane) : around[band];
        nearer.push_back(worker().cursor.enclosing(node, at.box, false));
    }
    for (const StrTree::Node& child : tree.children(at)) filter(tree, child, nearer, candidates);
}

void Join::refine(Candidate candidate, JoinWorker& worker, std::vector<JoinRow>& rows) const {
    if (!worker.counts_as_kept(candidate)) return;
    const bool must_test = candidate.needs_test(query_);
    const size_t step = query_.bands_per_row();
    for (uint32_t first = 0; first < keys_.size(); first += step) {
        if (must_test && !worker.matches(first, step)) continue;
        JoinRow& row =
            rows.emplace_back(blank_row(query_, candidate.subject, first, candidate.accepted));
        for (size_t place = 0; place < step; ++place) worker.describe(first + place, row, place);
    }
}

std::vector<JoinRow> Join::refine_each(std::span<const Candidate> candidates,
                                       std::span<Subject> subjects, const SubjectIndex& index,
                                       const WorkDone& done, ValueColumns* columns) {
    std::vector<JoinRow> rows;
    if (!query_.range && columns == nullptr)
        rows.reserve(candidates.size() * keys_.size() / query_.bands_per_row());
    std::mutex merging;
    constexpr size_t features_per_report = 1024;
    parallel_ranges(candidates.size(), [&](size_t begin, size_t end) {
        JoinWorker& own = worker();
        std::vector<JoinRow> found;
        for (size_t first = begin; first < end; first += features_per_report) {
            const size_t count = std::min(features_per_report, end - first);
            for (size_t i = first; i < first + count; ++i) {
                const Candidate candidate = candidates[i];
                preload(candidates.subspan(i), subjects, index);
                own.start(subjects[candidate.subject], index.bounds[candidate.subject]);
                refine(candidate, own, found);
                if (columns == nullptr) continue;
                put_row(found.back(), *columns);
                found.clear();
            }
            done(static_cast<double>(count) / static_cast<double>(candidates.size()));
            const std::lock_guard lock(merging);
            std::ranges::move(found, std::back_inserter(rows));
            found.clear();
        }
    });
    return rows;
}

std::vector<JoinRow> Join::run(std::span<Subject> subjects, const SubjectIndex& index,
                               const WorkDone& done) {
    // In spatial order, so that one thread's features share tiles.
    std::vector<Candidate> candidates;
    if (!query_.range) {
        candidates = in_spatial_order(index.bounds);
    } else if (!index.tree.empty()) {
        filter(index.tree, index.tree.root(), {}, candidates);
    }
    worker().counters.dropped += subjects.size() - candidates.size();
    std::vector<JoinRow> rows =
        is_planned_ ? refine_by_plan(*this, candidates, subjects, index, done, nullptr)
                    : refine_each(candidates, subjects, index, done, nullptr);

    // A subject's rows are together and in order, so counting them places them.
    std::vector<uint32_t> next(subjects.size() + 1);
    for (const JoinRow& row : rows) ++next[row.subject + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<JoinRow> ordered(rows.size());
    for (JoinRow& row : rows) ordered[next[row.subject]++] = std::move(row);
    return ordered;
}

ValueColumns Join::run_to_columns(std::span<Subject> subjects, const SubjectIndex& index,
                                  const WorkDone& done) {
    precondition(query_.suits_columns(), "columns need one row of doubles for each subject");
    ValueColumns columns(query_.bands.size() * query_.statistics.size());
    parallel_ranges(columns.size(), [&](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) columns[i].resize(subjects.size());
    });
    const std::vector<Candidate> candidates = in_spatial_order(index.bounds);
    if (is_planned_) {
        refine_by_plan(*this, candidates, subjects, index, done, &columns);
    } else {
        refine_each(candidates, subjects, index, done, &columns);
    }
    return columns;
}

JoinCounters Join::counters() const {
    JoinCounters total;
    for (const JoinWorker& one : workers_) {
        total.nodes_visited += one.cursor.counters.nodes_visited;
        total.leaves_decoded += one.cursor.counters.leaves_decoded;
        total.dropped += one.counters.dropped;
        total.accepted += one.counters.accepted;
        total.refined += one.counters.refined;
    }
    return total;
}

}  // namespace k2r
