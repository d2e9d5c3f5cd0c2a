#include "query/ranking.h"

#include <queue>

#include "query/planned_join.h"

namespace k2r {

bool ranks_by_plan(const JoinQuery& query) {
    return query.bands.size() >= many_bands && !(query.range && query.per_band) &&
           exceeds_cache(query);
}

Ranking::Ranking(Join& join, uint64_t count, End end)
    : join_(join), count_(count), end_(end), sign_(end == End::Highest ? 1 : -1) {}

std::optional<Number> Ranking::bound(const Window& window) {
    const unsigned detail = log_detail_for(window);
    if (join_.query().range && join_.filter_window(window, detail) == FilterResult::Reject)
        return std::nullopt;
    std::optional<Number> best;
    for (const Band& band : join_.query().bands) {
        const auto key = bounding_key(join_.worker().cursor, Cursor::root(*band.plane), window,
                                      KeyOrder(band, end_), detail);
        if (key) best = std::max<std::optional<Number>>(best, sign_ * band.value(*key));
    }
    return best;
}

std::optional<Number> Ranking::score(JoinWorker& worker) const {
    const JoinQuery& query = join_.query();
    const size_t bands = query.bands.size(), step = query.per_band ? 1 : bands;
    bool matches = !query.range;
    for (size_t first = 0; first < bands && !matches; first += step)
        matches = worker.matches(first, step);
    std::optional<Number> best;
    for (size_t i = 0; matches && i < bands; ++i) {
        const Band& band = query.bands[i];
        if (const auto key = best_key(worker.region(i), KeyOrder(band, end_))) {
            best = std::max<std::optional<Number>>(best, sign_ * band.value(*key));
        }
    }
    return best;
}

void Ranking::enter(Number score, uint32_t subject, uint64_t order, Changes& changes) {
    if (!has_room(score, order)) return;
    places_.insert({score, order});
    changes.entered.push_back(subject);
    if (places_.size() <= count_) return;
    changes.left.push_back(places_.rbegin()->order);
    places_.erase(std::prev(places_.end()));
}

Ranking::Changes Ranking::offer_by_plan(std::span<Subject> subjects, const SubjectIndex& index,
                                        std::span<const uint64_t> orders) {
    JoinQuery query = join_.query();
    query.statistics = {parse_statistic(end_ == End::Highest ? "max" : "min").value()};
    query.per_band = false;
    query.weights.reset();
    Changes changes;
    for (const JoinRow& row : Join(std::move(query)).run(subjects, index)) {
        std::optional<Number> best;
        for (const Number value : row.values) {
            if (!value.is_nan()) best = std::max<std::optional<Number>>(best, sign_ * value);
        }
        if (best) enter(*best, row.subject, orders[row.subject], changes);
    }
    join_.worker().counters.refined += subjects.size();
    return changes;
}

Ranking::Changes Ranking::offer(std::span<Subject> subjects, const SubjectIndex& index,
                                std::span<const uint64_t> orders) {
    if (ranks_by_plan(join_.query())) return offer_by_plan(subjects, index, orders);
    JoinWorker& worker = join_.worker();
    std::priority_queue<std::pair<Number, const StrTree::Node*>> queue;
    const auto push = [&](const StrTree::Node& node) {
        if (const auto most = bound(node.box); most && has_room(*most)) queue.emplace(*most, &node);
    };
    if (!index.tree.empty()) push(index.tree.root());
    uint64_t refined = 0;
    Changes changes;
    while (!queue.empty() && has_room(queue.top().first)) {
        const auto [most, node] = queue.top();
        queue.pop();
        if (!node->is_item()) {
            for (const StrTree::Node& child : index.tree.children(*node)) push(child);
            continue;
        }
        const uint32_t id = node->first;
        if (!has_room(most, orders[id])) continue;
        ++refined;
        worker.start(subjects[id], index.bounds[id]);
        const std::optional<Number> exact = score(worker);
        if (exact) enter(*exact, id, orders[id], changes);
    }
    worker.counters.refined += refined;
    worker.counters.dropped += subjects.size() - refined;
    return changes;
}

}  // namespace k2r
