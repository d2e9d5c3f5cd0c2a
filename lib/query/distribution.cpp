#include "query/distribution.h"

#include <utility>

namespace k2r {
namespace {

// Weights come from geometry, so those that differ by less than this are equal.
double tolerance_for(Number weight) {
    return std::min(weight.to_double() * 1e-10, 1e-6);
}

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

// The distinct keys within `keys`, in order. Nothing if there are more than about `most`.
std::optional<KeyWeights> gather(const Region& region, KeyRange keys, size_t most) {
    KeyWeights entries;
    size_t sorted = 0;
    // Where each of some recent keys is, which catches most repeats without a search.
    std::array<uint32_t, 512> recent{};
    for_each_value(region, keys, [&](Key key, double weight) {
        uint32_t& place = recent[key * 0x9e3779b97f4a7c15 >> 55];
        if (place < entries.size() && entries[place].first == key) {
            entries[place].second += weight;
            return true;
        }
        place = static_cast<uint32_t>(entries.size());
        entries.emplace_back(key, weight);
        if (entries.size() < 2 * sorted + std::min<size_t>(most, 4096)) return true;
        consolidate(entries, sorted);
        sorted = entries.size();
        return sorted <= most;
    });
    if (sorted > most) return std::nullopt;
    consolidate(entries, sorted);
    return entries;
}

// The part of `keys` in which the weights, added to `reached` in order of value, come to `least`.
// The weights before that part stay in `reached`.
KeyRange narrow(const Region& region, KeyRange keys, bool is_reversed, Number least,
                Number& reached) {
    constexpr unsigned log_parts = 16;
    const unsigned shift =
        std::max<unsigned>(std::bit_width(keys.high - keys.low), log_parts) - log_parts;
    std::vector<CompensatedSum> weights(((keys.high - keys.low) >> shift) + 1);
    for_each_value(region, keys, [&](Key key, double weight) {
        weights[(key - keys.low) >> shift].add(weight);
        return true;
    });
    KeyRange found = keys;
    Number last = 0;
    for (size_t i = 0; i < weights.size(); ++i) {
        const size_t part = is_reversed ? weights.size() - 1 - i : i;
        if (weights[part].value() == 0) continue;
        reached += std::exchange(last, weights[part].value());
        const Key low = keys.low + (Key{part} << shift);
        found = {low, low + std::min((Key{1} << shift) - 1, keys.high - low)};
        if (reached + last >= least) break;
    }
    return found;
}

// The key whose value comes next, if there is one.
std::optional<Key> next_key(const Region& region, Key after, KeyRange all, bool is_reversed) {
    std::optional<Key> next;
    if (after == (is_reversed ? all.low : all.high)) return next;
    for_each_value(region,
                   is_reversed ? KeyRange{all.low, after - 1} : KeyRange{after + 1, all.high},
                   [&](Key key, double /*weight*/) {
                       if (!next || (key > *next) == is_reversed) next = key;
                       return true;
                   });
    return next;
}

}  // namespace

Number quantile_by_passes(const Region& region, const Band& band, const Totals& totals,
                          double percent, size_t most) {
    const bool is_reversed = band.is_reversed();
    KeyRange keys = totals.keys;
    if (percent == 0 || percent == 100)
        return band.value((percent == 0) == is_reversed ? keys.high : keys.low) + 0;
    const Number wanted = totals.weight * percent / 100, tolerance = tolerance_for(totals.weight);
    Number reached = 0;
    std::optional<KeyWeights> entries;
    while (!entries) {
        keys = narrow(region, keys, is_reversed, wanted - tolerance, reached);
        entries = gather(region, keys, most);
    }
    if (is_reversed) std::ranges::reverse(*entries);
    Key key = 0;
    for (const auto& [one, weight] : *entries) {
        key = one;
        reached += weight;
        if (reached >= wanted - tolerance) break;
    }
    const std::optional<Key> next = reached > wanted + tolerance
                                        ? std::nullopt
                                        : next_key(region, key, totals.keys, is_reversed);
    return next ? band.value(key) / 2 + band.value(*next) / 2 : band.value(key) + 0;
}

std::optional<Distribution> Distribution::if_small(const Region& region, const Band& band,
                                                   size_t most) {
    std::optional<KeyWeights> entries = gather(region, {}, most);
    return entries ? std::optional(Distribution(std::move(*entries), band)) : std::nullopt;
}

Distribution::Distribution(const Region& region, const Band& band)
    : Distribution(gather(region, {}, SIZE_MAX).value(), band) {}

Distribution::Distribution(KeyWeights entries, const Band& band) {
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
    const Number wanted = weight_ * percent / 100, least = wanted - tolerance_for(weight_),
                 most = wanted + tolerance_for(weight_);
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
        if (sign * (other.weight - best->weight) > tolerance_for(weight_)) best = &other;
    }
    return best->value;
}

}  // namespace k2r
