#include "query/distribution.h"

#include "query/totals.h"

namespace k2r {
namespace {

using KeyWeights = std::vector<std::pair<Key, double>>;

// Sorts the entries after the first `sorted`, merges them in, and adds up equal keys.
void consolidate(KeyWeights& entries, size_t sorted) {
    const auto middle = entries.begin() + static_cast<ptrdiff_t>(sorted);
    cancellable_sort(std::span(entries).subspan(sorted));
    std::inplace_merge(entries.begin(), middle, entries.end());
    size_t kept = 0;
    for (const auto& entry : entries) {
        if (kept > 0 && entries[kept - 1].first == entry.first) {
            entries[kept - 1].second += entry.second;
        } else {
            entries[kept++] = entry;
        }
    }
    entries.resize(kept);
}

}  // namespace

Distribution::Distribution(const Region& region, const Band& band) {
    KeyWeights entries;
    size_t sorted = 0;
    // Where each of some recent keys is, which catches most repeats without a search.
    std::array<uint32_t, 512> recent{};
    for_each_value(region, [&](Key key, double weight) {
        uint32_t& place = recent[key * 0x9e3779b97f4a7c15 >> 55];
        if (place < entries.size() && entries[place].first == key) {
            entries[place].second += weight;
            return;
        }
        place = static_cast<uint32_t>(entries.size());
        entries.emplace_back(key, weight);
        if (entries.size() < 2 * sorted + 4096) return;
        consolidate(entries, sorted);
        sorted = entries.size();
    });
    consolidate(entries, sorted);
    if (band.is_reversed()) std::ranges::reverse(entries);
    classes_.reserve(entries.size());
    for (CancelCheck check; const auto& [key, weight] : entries) {
        check();
        const Number value = band.value(key) + 0;  // which makes -0.0 the class of 0.0
        if (classes_.empty() || classes_.back().value != value) classes_.push_back({value, 0});
        classes_.back().weight += weight;
        weight_ += weight;
    }
}

Number Distribution::quantile(double percent) const {
    if (percent == 0) return classes_.front().value;
    const Number wanted = weight_ * percent / 100, least = wanted - tolerance(),
                 most = wanted + tolerance();
    Number reached = 0;
    for (size_t i = 0; percent < 100 && i + 1 < classes_.size(); ++i) {
        reached += classes_[i].weight;
        if (reached > most) return classes_[i].value;
        if (reached >= least) return classes_[i].value / 2 + classes_[i + 1].value / 2;
    }
    return classes_.back().value;
}

Number Distribution::by_weight(int sign) const {
    const ValueWeight* best = classes_.data();
    for (const ValueWeight& other : classes_) {
        if (sign * (other.weight - best->weight) > tolerance()) best = &other;
    }
    return best->value;
}

}  // namespace k2r
