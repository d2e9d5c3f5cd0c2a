#include "query/zonal.h"

#include "query/extremes.h"
#include "query/range_queries.h"

namespace k2r {

bool is_from_totals(Stat kind) {
    return kind == Stat::Count || kind == Stat::Nodata || kind == Stat::Sum || kind == Stat::Mean ||
           kind == Stat::Min || kind == Stat::Max;
}

Number value_from_totals(Stat kind, const Totals& totals, const Band& band) {
    const KeyRange& keys = totals.keys;
    if (kind == Stat::Count) return totals.weight;
    if (kind == Stat::Nodata)
        return totals.weight + totals.invalid_weight == 0 ? no_value : totals.invalid_weight;
    if (totals.weight == 0) return no_value;
    if (kind == Stat::Sum)
        return totals.scaled_sum * band.scale / totals.factor + totals.weight * band.offset;
    if (kind == Stat::Mean)
        return keys.low == keys.high ? band.value(keys.low) : band.physical(totals.mean());
    return band.value((kind == Stat::Max) != band.is_reversed() ? keys.high : keys.low);
}

Zonal::Zonal(const Region& region, const Band& band, std::span<const Statistic> statistics,
             const Georeference& georef, KeyRange range, Weighting* weighting)
    : region_(region),
      band_(band),
      georef_(georef),
      range_(range),
      weighting_(weighting),
      totals_(total(region, std::ranges::any_of(statistics, [](const Statistic& one) {
                        return one.kind == Stat::Stdev || one.kind == Stat::Variance;
                    }))) {}

Number Zonal::value(const Statistic& statistic) {
    if (is_from_totals(statistic.kind)) return value_from_totals(statistic.kind, totals_, band_);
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
        case Stat::AreaMean:
            return band_.physical(mean_by_area(region_, georef_.areas, totals_));
        case Stat::WeightedMean:
        case Stat::WeightedSum:
            return weighted(statistic.kind == Stat::WeightedMean);
        default:
            return no_value;
    }
}

std::vector<ValueWeight> Zonal::fractions() {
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
