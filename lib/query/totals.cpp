#include "query/totals.h"

namespace k2r {
namespace {

// A stored sum is a double, so it fixes a node's mean to about 2^-53 of itself. Beyond this ratio
// of the mean to the standard deviation, that is too loose for the spread.
constexpr double most_mean_per_deviation = 0x1p20;
// Between these sizes, values can be squared and added up over any raster without overflow or
// underflow.
constexpr double least_plain_value = 0x1p-400, most_plain_value = 0x1p400;

class Totalling {
  public:
    Totalling(const Region& region, bool with_spread, double factor)
        : cursor_(region.cursor()), type_(region.plane().type()), with_spread_(with_spread) {
        totals.factor = factor;
    }

    template <class View>
    Step node(const Node& at, const View& view) {
        const Summary& summary = at.summary;
        if (at.is_empty()) {
            totals.invalid_weight += view.weight(at.bounds);
        } else if (at.is_uniform()) {
            add_equal(summary.min, view.weight(at.bounds));
        } else if (!at.estimated && view.covers(at.bounds) && is_usable(summary)) {
            totals.invalid_weight += at.bounds.cells() - summary.count;
            if (summary.min == summary.max) {
                add_equal(summary.min, static_cast<double>(summary.count));
            } else {
                const auto count = static_cast<double>(summary.count);
                add({summary.min, summary.max}, count, summary.sum, summary.sum / count,
                    summary.spread);
            }
        } else {
            return Step::Descend;
        }
        return Step::Skip;
    }

    bool patch(const Node& at, const PatchCover& cover) {
        const Patch& patch = cursor_.decode(at);
        const Mask cells = cover.any & patch.valid;
        if (cells != cover.any) totals.invalid_weight += cover.weight(~patch.valid);
        if (!cells.any()) return true;
        const Patch::Figures figures = patch.figures(cover.full, cover.partial, totals.factor);
        Number least;
        double mean = 0, spread = 0;
        if (with_spread_) {
            // From the least value, so that what the values have in common cancels exactly.
            const Key low = figures.keys.low;
            least = scaled(low);
            double above[patch_cells];
            cover.for_each(cells, [&](unsigned cell, double weight) {
                const Key key = patch.key(cell);
                above[cell] = is_float(type_)
                                  ? double_from_key(type_, key) * totals.factor - least.to_double()
                                  : static_cast<double>(key - low);
                mean += weight * above[cell];
            });
            mean /= figures.weight;
            cover.for_each(cells, [&](unsigned cell, double weight) {
                spread += weight * (above[cell] - mean) * (above[cell] - mean);
            });
        }
        add(figures.keys, figures.weight, figures.sum, least, spread, mean);
        return true;
    }

    Totals totals;

  private:
    Number scaled(Key key) const {
        return is_float(type_) ? double_from_key(type_, key) * totals.factor
                               : number_from_key(type_, key);
    }

    // Whether a node's stored figures can stand for its cells.
    bool is_usable(const Summary& summary) const {
        if (summary.min == summary.max) return true;
        if (std::isnan(summary.sum) || totals.factor != 1) return false;
        if (!with_spread_) return true;
        const auto count = static_cast<double>(summary.count);
        return std::abs(summary.sum / count) <=
               most_mean_per_deviation * std::sqrt(summary.spread / count);
    }

    void add_equal(Key key, double weight) {
        const Number value = scaled(key);
        add({key, key}, weight, value * weight, value, 0);
    }

    // The group's mean is `base` + `rest`. Spreads combine as in Chan, Golub and LeVeque.
    void add(KeyRange keys, double weight, Number sum, Number base, double spread,
             double rest = 0) {
        if (with_spread_) {
            const double before = totals.weight.to_double();
            if (before == 0) mean_ = base;
            const double gap = (base - mean_ + rest).to_double(),
                         share = weight / (before + weight);
            totals.scaled_spread += spread + gap * gap * before * share;
            mean_ += gap * share;
        }
        totals.keys = {std::min(totals.keys.low, keys.low), std::max(totals.keys.high, keys.high)};
        totals.weight += weight;
        totals.scaled_sum += sum;
    }

    Cursor& cursor_;
    ValueType type_;
    bool with_spread_;
    Number mean_;
};

// The power of two that brings the values near 1 if they need it, else 1.
double factor_for(ValueType type, const Totals& totals) {
    if (type != ValueType::Float64 || totals.weight == 0) return 1;
    const double size = std::max(std::abs(double_from_key(type, totals.keys.low)),
                                 std::abs(double_from_key(type, totals.keys.high)));
    const bool is_plain =
        size == 0 || std::isinf(size) || (least_plain_value < size && size < most_plain_value);
    constexpr int most_shift = 1000;  // the factor itself must be a normal double
    return is_plain ? 1 : std::ldexp(1.0, std::clamp(-std::ilogb(size), -most_shift, most_shift));
}

}  // namespace

Totals total(const Region& region, bool with_spread) {
    const auto with_factor = [&](double factor) {
        Totalling totalling(region, with_spread, factor);
        region.walk(totalling);
        return totalling.totals;
    };
    const Totals totals = with_factor(1);
    const double factor = factor_for(region.plane().type(), totals);
    return factor == 1 ? totals : with_factor(factor);
}

void for_each_value(const Region& region, KeyRange keys,
                    const std::function<bool(Key, double)>& visit) {
    bool goes_on = true;
    const auto on_node = [&](const Node& node, const auto& view) {
        if (node.is_empty() || node.summary.max < keys.low || node.summary.min > keys.high)
            return Step::Skip;
        if (node.is_uniform())
            return visit(node.summary.min, view.weight(node.bounds)) ? Step::Skip : Step::Stop;
        if (node.estimated || !view.covers(node.bounds)) return Step::Descend;
        if (node.summary.min == node.summary.max)
            return visit(node.summary.min, static_cast<double>(node.summary.count)) ? Step::Skip
                                                                                    : Step::Stop;
        const auto classes = region.cursor().classes(node);
        for (const auto [key, count] : classes) goes_on &= !keys.contains(key) || visit(key, count);
        return classes.empty() ? Step::Descend : goes_on ? Step::Skip : Step::Stop;
    };
    const auto on_patch = [&](const Node& node, const PatchCover& cover) {
        const Patch& patch = region.cursor().decode(node);
        const Mask cells = keys == KeyRange{} ? patch.valid : patch.within(keys);
        if (patch.top >= patch_cells) {
            cover.for_each(cells, [&](unsigned cell, double weight) {
                goes_on &= visit(patch.key(cell), weight);
            });
            return goes_on;
        }
        double weights[patch_cells];
        std::fill_n(weights, patch.top + 1, 0);
        cover.for_each(
            cells, [&](unsigned cell, double weight) { weights[patch.narrow[cell]] += weight; });
        for (Code offset = 0; offset <= patch.top; ++offset) {
            if (weights[offset] > 0)
                goes_on &= visit(patch.map->key(patch.base + offset), weights[offset]);
        }
        return goes_on;
    };
    region.walk(Visitor{on_node, on_patch});
}

Number mean_by_area(const Region& region, const CellAreas& areas, const Totals& totals) {
    const ValueType type = region.plane().type();
    if (totals.keys.low == totals.keys.high) return number_from_key(type, totals.keys.low);
    if (!areas.of_patch) return totals.mean();
    CompensatedSum area, sum;
    const auto add = [&](double weight, double value) {
        area.add(weight);
        sum.add(weight * (value * totals.factor));
    };
    const auto on_node = [&](const Node& node, const auto& view) {
        if (node.is_empty()) return Step::Skip;
        if (!node.is_uniform() || !view.covers(node.bounds)) return Step::Descend;
        add(areas.of(node.bounds), double_from_key(type, node.summary.min));
        return Step::Skip;
    };
    const auto on_patch = [&](const Node& node, const PatchCover& cover) {
        double of_cell[patch_cells], values[patch_cells];
        areas.of_patch(node.bounds, of_cell);
        const Patch& patch = region.cursor().decode(node);
        const Mask cells = cover.any & patch.valid;
        patch.to_doubles(cells, values, 1);
        cover.for_each(cells, [&](unsigned cell, double weight) {
            add(weight * of_cell[cell], values[cell]);
        });
        return true;
    };
    region.walk(Visitor{on_node, on_patch});
    return sum.value() / area.value() / totals.factor;
}

void for_each_area(const Region& region, const CellAreas& areas,
                   const std::function<void(Key, double)>& visit) {
    if (!areas.of_patch)
        return for_each_value(region, [&, each = areas.of({0, 0, 1, 1})](Key key, double weight) {
            visit(key, weight * each);
        });
    const auto on_node = [&](const Node& node, const auto& view) {
        if (node.is_empty()) return Step::Skip;
        if (!node.is_uniform() || !view.covers(node.bounds)) return Step::Descend;
        visit(node.summary.min, areas.of(node.bounds));
        return Step::Skip;
    };
    const auto on_patch = [&](const Node& node, const PatchCover& cover) {
        double of_cell[patch_cells];
        areas.of_patch(node.bounds, of_cell);
        const Patch& patch = region.cursor().decode(node);
        cover.for_each(patch.valid, [&](unsigned cell, double weight) {
            visit(patch.key(cell), weight * of_cell[cell]);
        });
        return true;
    };
    region.walk(Visitor{on_node, on_patch});
}

Number valid_area(const Region& region, const CellAreas& areas) {
    if (!areas.of_patch) return total(region, false).weight * areas.of({0, 0, 1, 1});
    Number area = 0;
    const auto on_node = [&](const Node& node, const auto& view) {
        if (node.is_empty()) return Step::Skip;
        if (!node.is_full() || !view.covers(node.bounds)) return Step::Descend;
        area += areas.of(node.bounds);
        return Step::Skip;
    };
    const auto on_patch = [&](const Node& node, const PatchCover& cover) {
        std::array<double, patch_cells> of_cell{};
        areas.of_patch(node.bounds, of_cell);
        double in_patch = 0;
        cover.for_each(node.is_full() ? Mask::all() : region.cursor().decode(node).valid,
                       [&](unsigned cell, double weight) { in_patch += weight * of_cell[cell]; });
        area += in_patch;
        return true;
    };
    region.walk(Visitor{on_node, on_patch});
    return area;
}

}  // namespace k2r
