#include "query/zonal.h"

#include <map>

#include "query/extremes.h"
#include "query/range_queries.h"

namespace k2r {

bool is_from_totals(Stat kind) {
    return kind == Stat::Count || kind == Stat::Nodata || kind == Stat::Sum || kind == Stat::Mean ||
           kind == Stat::Min || kind == Stat::Max;
}

Number value_from_totals(Stat kind, const Totals& totals, ValueType type, const Band& band) {
    const KeyRange& keys = totals.keys;
    const auto value_of = [&](Key key) { return band.physical(number_from_key(type, key)); };
    if (kind == Stat::Count) return totals.weight;
    if (kind == Stat::Nodata)
        return totals.weight + totals.invalid_weight == 0 ? no_value : totals.invalid_weight;
    if (totals.weight == 0) return no_value;
    if (kind == Stat::Sum)
        return totals.scaled_sum * band.scale / totals.factor + totals.weight * band.offset;
    if (kind == Stat::Mean)
        return keys.low == keys.high ? value_of(keys.low) : band.physical(totals.mean());
    return value_of((kind == Stat::Max) != band.is_reversed() ? keys.high : keys.low);
}

Zonal::Zonal(const Region& region, const Band& band, std::span<const Statistic> statistics,
             const Georeference& georef, KeyRange range, Weighting* weighting)
    : region_(region),
      band_(band),
      georef_(georef),
      range_(range),
      weighting_(weighting),
      totals_(total(region, std::ranges::any_of(statistics, [](const Statistic& one) {
                        return one.kind == Stat::Stdev || one.kind == Stat::Variance ||
                               one.kind == Stat::Cv;
                    }))) {}

Number Zonal::value(const Statistic& statistic) {
    if (is_from_totals(statistic.kind))
        return value_from_totals(statistic.kind, totals_, band_.plane->type(), band_);
    const Number weight = totals_.weight;
    if (weight + totals_.invalid_weight == 0) return no_value;
    switch (statistic.kind) {
        case Stat::InRange:
            return weight_in_range(region_, range_);
        case Stat::Area:
            return valid_area(region_, georef_.areas);
        case Stat::Variety:
            return distribution().classes().size();
        default:
            break;
    }
    if (weight == 0) return no_value;
    switch (statistic.kind) {
        case Stat::Variance:
            return totals_.variance() * band_.scale * band_.scale;
        case Stat::Stdev:
            return totals_.deviation() * std::abs(band_.scale);
        case Stat::Quantile:
            return quantile(statistic.percent);
        case Stat::Majority:
            return distribution().majority();
        case Stat::Minority:
            return distribution().minority();
        case Stat::MinX:
        case Stat::MaxX:
            return position_of(statistic.kind == Stat::MaxX).x;
        case Stat::MinY:
        case Stat::MaxY:
            return position_of(statistic.kind == Stat::MaxY).y;
        case Stat::Range:
            return value_from_totals(Stat::Max, totals_, band_.plane->type(), band_) -
                   value_from_totals(Stat::Min, totals_, band_.plane->type(), band_);
        case Stat::Cv: {
            const double mean =
                value_from_totals(Stat::Mean, totals_, band_.plane->type(), band_).to_double();
            return mean == 0 ? no_value : totals_.deviation() * std::abs(band_.scale) / mean;
        }
        case Stat::WeightedVariance:
            return weighted_variance();
        case Stat::WeightedStdev:
            return std::sqrt(weighted_variance().to_double());
        case Stat::AreaMean:
            return band_.physical(mean_by_area(region_, georef_.areas, totals_));
        case Stat::WeightedMean:
        case Stat::WeightedSum:
            return weighted(statistic.kind == Stat::WeightedMean);
        default:
            return no_value;
    }
}

std::vector<ValueWeight> Zonal::classes(Stat kind, std::span<const KeyRange> bins) {
    if (totals_.weight == 0) return {};
    if (kind == Stat::Frac) return fractions(bins);
    std::map<Number, CompensatedSum> sums;
    std::vector<std::pair<Number, Number>> ends;
    for (const KeyRange& keys : bins) {
        sums[ends.size()];
        const Number low = keys.empty() ? no_value : band_.value(keys.low),
                     high = keys.empty() ? no_value : band_.value(keys.high);
        ends.emplace_back(std::min(low, high), std::max(low, high));
    }
    CompensatedSum total;
    const auto add = [&](Number value, double weight) {
        total.add(weight);
        if (bins.empty()) return sums[value + 0].add(weight);
        const auto bin = std::ranges::find_if(
            ends, [&](const auto& one) { return one.first <= value && value <= one.second; });
        if (bin != ends.end()) sums[bin - ends.begin()].add(weight);
    };
    const bool is_area = kind == Stat::ClassArea;
    if (is_area)
        for_each_area(region_, georef_.areas,
                      [&](Key key, double area) { add(band_.value(key), area); });
    if (!is_area) weighting_->for_each(region_.cursor(), band_, add);
    std::vector<ValueWeight> found;
    for (const auto& [value, sum] : sums) {
        if (is_area || total.value() != 0)
            found.push_back(
                {value, (is_area ? sum.value() : sum.value() / total.value()).to_double()});
    }
    return found;
}

Number Zonal::weighted_variance() {
    const double mean = weighted(true).to_double();
    if (std::isnan(mean)) return no_value;
    CompensatedSum spread;
    weighting_->for_each(region_.cursor(), band_, [&](double value, double weight) {
        spread.add(weight * (value - mean) * (value - mean));
    });
    return spread.value() / weighted_->weights;
}

std::vector<ValueWeight> Zonal::fractions(std::span<const KeyRange> bins) {
    std::vector<ValueWeight> shares;
    for (const KeyRange& keys : bins) {
        // The two weights are added up in different ways, so they round differently.
        const double share = (weight_in_range(region_, keys) / totals_.weight).to_double();
        shares.push_back({shares.size(), std::min(share, 1.0)});
    }
    if (!bins.empty()) return shares;
    std::vector<ValueWeight> classes = distribution().classes();
    for (ValueWeight& one : classes)
        one.weight = (one.weight / distribution().weight()).to_double();
    return classes;
}

const Distribution& Zonal::distribution() {
    return distribution_ ? *distribution_ : distribution_.emplace(region_, band_);
}

Number Zonal::quantile(double percent) {
    if (!distribution_ && !has_too_many_values_) {
        distribution_ = Distribution::if_small(region_, band_);
        has_too_many_values_ = !distribution_;
    }
    return distribution_ ? distribution_->quantile(percent)
                         : quantile_by_passes(region_, band_, totals_, percent);
}

Number Zonal::weighted(bool mean) {
    if (!weighted_) weighted_ = weighting_->sums(region_.cursor(), band_, totals_.factor);
    if (!weighted_->any || (mean && weighted_->weights == 0)) return no_value;
    return (mean ? weighted_->sum / weighted_->weights : weighted_->sum) / totals_.factor;
}

Point Zonal::position_of(bool max) {
    std::optional<Point>& position = positions_[max];
    if (!position) {
        const Key key = max != band_.is_reversed() ? totals_.keys.high : totals_.keys.low;
        const auto cell = first_in_range(
            region_, band_.scale == 0 ? KeyRange{} : equal_keys(band_.plane->type(), key));
        position = cell ? georef_.centre(*cell) : Point{not_stored, not_stored};
    }
    return *position;
}

}  // namespace k2r
