// Joins batches of features against a raster. An R-tree over a batch is walked together with the
// raster's tree (Brisaboa and others, "Efficiently Querying Vector and Raster Data"), and what
// stays probable is refined.
#pragma once

#include <tbb/enumerable_thread_specific.h>

#include "query/join_worker.h"
#include "rectindex/str_tree.h"

namespace k2r {

// The rectangles of a batch and their R-tree.
struct SubjectIndex {
    std::vector<ShapeBounds> bounds;
    StrTree tree;  // empty unless it was asked for: only a range or a ranking needs it

    SubjectIndex(std::span<const Subject> subjects, const CellGrid& grid, bool with_tree = true);
};

// The side, as a power of two, of the nodes that are worth opening for a rectangle.
inline unsigned log_detail_for(const Window& box) {
    return std::max<unsigned>(std::bit_width(std::max(box.width(), box.height()) / 4),
                              log_patch_side);
}

// Safe to use from several threads. It spreads its work over the calling thread's task arena.
class Join {
  public:
    explicit Join(JoinQuery query);

    const JoinQuery& query() const { return query_; }
    std::span<const KeyRange> keys() const { return keys_; }

    // The rows of the matching subjects, in their order. `index` is of these subjects.
    std::vector<JoinRow> run(
        std::span<Subject> subjects, const SubjectIndex& index,
        const WorkDone& done = [](double /*share*/) {});

    // The same as columns. Precondition: the query suits_columns().
    ValueColumns run_to_columns(std::span<Subject> subjects, const SubjectIndex& index,
                                const WorkDone& done);

    // The rectangle step for a window that is within the raster and not empty, and `from` the
    // nodes of the bands that hold it, or none for the roots.
    FilterResult filter_window(const Window& window, unsigned log_finest,
                               std::span<const Node> from = {});

    // The calling thread's own.
    JoinWorker& worker() { return workers_.local(); }

    // Precondition: no call is under way.
    JoinCounters counters() const;

  private:
    void filter(const StrTree& tree, const StrTree::Node& at, std::span<const Node> around,
                std::vector<Candidate>& candidates);
    void refine(Candidate candidate, JoinWorker& worker, std::vector<JoinRow>& rows) const;

    // With `columns`, the rows go there.
    std::vector<JoinRow> refine_each(std::span<const Candidate> candidates,
                                     std::span<Subject> subjects, const SubjectIndex& index,
                                     const WorkDone& done, ValueColumns* columns);

    JoinQuery query_;
    std::vector<KeyRange> keys_;
    bool is_planned_;
    tbb::enumerable_thread_specific<JoinWorker> workers_;
};

}  // namespace k2r
