#include "query/ranking.h"

#include <queue>

namespace k2r {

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

Ranking::Changes Ranking::offer(std::span<Subject> subjects, const SubjectIndex& index,
                                std::span<const uint64_t> orders) {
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
        if (!exact || !has_room(*exact, orders[id])) continue;
        places_.insert({*exact, orders[id]});
        changes.entered.push_back(id);
        if (places_.size() <= count_) continue;
        changes.left.push_back(places_.rbegin()->order);
        places_.erase(std::prev(places_.end()));
    }
    worker.counters.refined += refined;
    worker.counters.dropped += subjects.size() - refined;
    return changes;
}

}  // namespace k2r
