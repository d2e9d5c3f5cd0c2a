#include "query/totals.h"

namespace k2r {
namespace {

class Totalling {
  public:
    Totalling(const Region& region, bool with_spread)
        : cursor_(region.cursor()), type_(region.plane().type()), with_spread_(with_spread) {}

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
                add_equal(summary.min, summary.count);
            } else {
                add({summary.min, summary.max}, summary.count, summary.sum,
                    with_spread_ ? Number{summary.sum} / summary.count : 0, summary.spread);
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
        const Patch::Figures figures = patch.figures(cover.full, cover.partial);
        Number least = 0, mean = 0, spread = 0;
        if (with_spread_) {
            // From the least value, so that what the values have in common cancels exactly.
            least = number_from_key(type_, figures.keys.low);
            Number above[patch_cells];
            cover.for_each(cells, [&](unsigned cell, double weight) {
                above[cell] = number_from_key(type_, patch.key(cell)) - least;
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
    // A stored sum is a double, so it fixes the mean too loosely for a spread that is tiny beside
    // it.
    bool is_usable(const Summary& summary) const {
        if (summary.min == summary.max) return true;
        if (std::isnan(summary.sum)) return false;
        if (!with_spread_) return true;
        const auto count = static_cast<double>(summary.count);
        return std::abs(summary.sum / count) <= 0x1p20 * std::sqrt(summary.spread / count);
    }

    void add_equal(Key key, Number weight) {
        const Number value = number_from_key(type_, key);
        add({key, key}, weight, weight * value, value, 0);
    }

    // The group's mean is `base` + `rest`. Spreads combine as in Chan, Golub and LeVeque.
    void add(KeyRange keys, Number weight, Number sum, Number base, Number spread,
             Number rest = 0) {
        if (with_spread_) {
            if (totals.weight == 0) origin_ = base;
            const Number gap = base - origin_ + rest - mean_,
                         share = weight / (totals.weight + weight);
            totals.spread += spread + gap * gap * totals.weight * share;
            mean_ += gap * share;
        }
        totals.keys = {std::min(totals.keys.low, keys.low), std::max(totals.keys.high, keys.high)};
        totals.weight += weight;
        totals.sum += sum;
    }

    Cursor& cursor_;
    ValueType type_;
    bool with_spread_;
    Number origin_ = 0, mean_ = 0;  // the mean so far is their sum
};

}  // namespace

Totals total(const Region& region, bool with_spread) {
    Totalling totalling(region, with_spread);
    region.walk(totalling);
    return totalling.totals;
}

void for_each_value(const Region& region, const std::function<void(Key, double)>& visit) {
    const auto on_node = [&](const Node& node, const auto& view) {
        if (node.is_uniform()) visit(node.summary.min, view.weight(node.bounds));
        return node.is_constant() ? Step::Skip : Step::Descend;
    };
    const auto on_patch = [&](const Node& node, const PatchCover& cover) {
        const Patch& patch = region.cursor().decode(node);
        if (patch.top >= patch_cells) {
            cover.for_each(patch.valid,
                           [&](unsigned cell, double weight) { visit(patch.key(cell), weight); });
            return true;
        }
        double weights[patch_cells];
        std::fill_n(weights, patch.top + 1, 0);
        cover.for_each(patch.valid, [&](unsigned cell, double weight) {
            weights[patch.narrow[cell]] += weight;
        });
        for (Code offset = 0; offset <= patch.top; ++offset) {
            if (weights[offset] > 0) visit(patch.map->key(patch.base + offset), weights[offset]);
        }
        return true;
    };
    region.walk(Visitor{on_node, on_patch});
}

Number valid_area(const Region& region, const CellAreas& areas) {
    if (!areas.varies_down && !areas.varies_across)
        return total(region, false).weight * areas.of({0, 0, 1, 1});
    Number area = 0;
    const auto on_node = [&](const Node& node, const auto& view) {
        if (node.is_empty()) return Step::Skip;
        if (!node.is_full() || !view.covers(node.bounds)) return Step::Descend;
        area += areas.of(node.bounds);
        return Step::Skip;
    };
    const auto on_patch = [&](const Node& node, const PatchCover& cover) {
        const auto area_of = [&](unsigned index) {
            const Cell cell = node.square.cell(index);
            return areas.of({cell.x, cell.y, cell.x + 1, cell.y + 1});
        };
        std::array<double, patch_side> rows{};
        cover.for_each(node.is_full() ? Mask::all() : region.cursor().decode(node).valid,
                       [&](unsigned cell, double weight) {
                           if (areas.varies_across) area += weight * area_of(cell);
                           rows[cell / patch_side] += weight;
                       });
        for (unsigned y = 0; y < patch_side && !areas.varies_across; ++y) {
            if (rows[y] > 0) area += rows[y] * area_of(y * patch_side);
        }
        return true;
    };
    region.walk(Visitor{on_node, on_patch});
    return area;
}

}  // namespace k2r
