#include "query/weighting.h"

#include <numeric>
#include <utility>

namespace k2r {
namespace {

CellGrid common_grid(const Weights& weights, const CellGrid& grid) {
    const auto across = static_cast<double>(weights.x.per_value),
               down = static_cast<double>(weights.y.per_value);
    return {static_cast<uint32_t>(grid.width * weights.x.per_value),
            static_cast<uint32_t>(grid.height * weights.y.per_value),
            {grid.across.x / across, grid.across.y / across},
            {grid.down.x / down, grid.down.y / down}};
}

// The source cell of each of a patch's columns or rows, or -1 outside the source.
using Sources = std::array<int64_t, patch_side>;

Sources sources_of(int64_t first, int64_t divisor, uint32_t size) {
    Sources sources;
    // Division is slow, so this counts on from the first.
    int64_t source = std::max<int64_t>(first, 0) / divisor,
            within = std::max<int64_t>(first, 0) % divisor;
    for (int64_t i = 0; i < patch_side; ++i) {
        sources[i] = first + i < 0 || source >= size ? -1 : source;
        if (first + i < 0 || ++within < divisor) continue;
        within = 0;
        ++source;
    }
    return sources;
}

// The end of the run from `first` that lies in one source patch.
unsigned run_end(const Sources& sources, unsigned first) {
    if (sources[first] >= 0 && sources.back() >> log_patch_side == sources[first] >> log_patch_side)
        return patch_side;
    unsigned end = first;
    while (end < patch_side && sources[end] >> log_patch_side == sources[first] >> log_patch_side)
        ++end;
    return end;
}

// Sets the values of the cells in `wanted` that are valid, and returns those cells. `last_tile` is
// kept between calls, and starts with no cells.
Mask sample(Cursor& cursor, const Band& band, Node& last_tile, const Sources& xs, const Sources& ys,
            const Mask& wanted, double* values) {
    Mask found;
    for (unsigned top = 0; top < patch_side; top = run_end(ys, top)) {
        for (unsigned left = 0; left < patch_side; left = run_end(xs, left)) {
            const Mask cells =
                wanted & Mask::rectangle(left, top, run_end(xs, left), run_end(ys, top));
            if (xs[left] < 0 || ys[top] < 0 || !cells.any()) continue;
            const auto x = static_cast<uint32_t>(xs[left]), y = static_cast<uint32_t>(ys[top]);
            const Window cell_window{x, y, x + 1, y + 1};
            if (intersection(last_tile.bounds, cell_window).empty())
                last_tile = cursor.enclosing(Cursor::root(*band.plane), cell_window, false);
            Node node = cursor.enclosing(last_tile, cell_window);
            if (Cursor::needs_resolving(node)) node = cursor.resolve(node);
            if (node.is_empty()) continue;
            const Patch* patch = node.is_uniform() ? nullptr : &cursor.decode(node);
            const bool lines_up = x % patch_side == 0 && y % patch_side == 0 && left == 0 &&
                                  top == 0 && xs.back() == x + patch_side - 1 &&
                                  ys.back() == y + patch_side - 1;
            if (patch != nullptr && lines_up) {
                found = cells & patch->valid;
                patch->to_doubles(found, values, 1);
                continue;
            }
            unsigned last = patch_cells;
            double value = double_from_key(band.plane->type(), node.summary.min);
            cells.for_each([&](unsigned cell) {
                const unsigned at = ys[cell / patch_side] % patch_side * patch_side +
                                    xs[cell % patch_side] % patch_side;
                if (patch != nullptr && !patch->valid[at]) return;
                if (patch != nullptr && std::exchange(last, at) != at)
                    value = patch->map->value(patch->base + patch->offset(at));
                values[cell] = value;
                found.set(cell);
            });
        }
    }
    if (band.is_scaled())
        found.for_each(
            [&](unsigned cell) { values[cell] = band.physical(values[cell]).to_double(); });
    return found;
}

}  // namespace

Weighting::Weighting(const Weights& weights, const CellGrid& grid, PixelRule rule)
    : weights_(weights), builder_(common_grid(weights, grid), rule) {}

void Weighting::set_shape(const Shape& shape) {
    scaled_ = shape;
    for (Point& point : scaled_.points) {
        point = {snap(point.x) * static_cast<double>(weights_.x.per_value),
                 snap(point.y) * static_cast<double>(weights_.y.per_value)};
    }
    coverage_ = &builder_.build(scaled_);
}

WeightedSums Weighting::sums(Cursor& cursor, const Band& values, double factor) {
    const Weights::Axis &x = weights_.x, &y = weights_.y;
    const Layout &value_size = values.plane->layout(), &weight_size = weights_.band.plane->layout();
    CompensatedSum weights, products;
    bool any = false;
    Node value_tile, weight_tile;
    // A double has enough more bits than such values for the sums of one patch.
    const bool is_plain =
        size_of(values.plane->type()) < 8 && size_of(weights_.band.plane->type()) < 8;
    const auto add_patch = [&](const Square& at, const PatchCover& cover) {
        check_();
        double value[patch_cells], weight[patch_cells];
        Mask cells =
            sample(cursor, values, value_tile, sources_of(at.x, x.per_value, value_size.width),
                   sources_of(at.y, y.per_value, value_size.height), cover.any, value);
        cells = sample(cursor, weights_.band, weight_tile,
                       sources_of(at.x + x.shift, x.per_weight, weight_size.width),
                       sources_of(at.y + y.shift, y.per_weight, weight_size.height), cells, weight);
        any |= cells.any();
        if (is_plain && (cells & cover.full) == Mask::all()) {
            // Column by column, which the compiler does side by side.
            std::array<double, patch_side> own_weights{}, own_products{};
            for (unsigned row = 0; row < patch_cells; row += patch_side) {
                for (unsigned i = 0; i < patch_side; ++i) {
                    own_weights[i] += weight[row + i];
                    own_products[i] += weight[row + i] * value[row + i];
                }
            }
            weights.add(std::accumulate(own_weights.begin(), own_weights.end(), 0.0));
            products.add(std::accumulate(own_products.begin(), own_products.end(), 0.0));
            return true;
        }
        cover.for_each(cells, [&](unsigned cell, double share) {
            weights.add(share * weight[cell]);
            products.add(share * weight[cell] * (value[cell] * factor));
        });
        return true;
    };
    for (const Piece& piece : coverage_->pieces) {
        const Square& square = piece.square;
        const uint32_t side = 1U << square.log_side;
        square.for_each_child(
            square.log_side - log_patch_side,
            {square.x, square.y, square.x + side, square.y + side}, [&](const Square& at) {
                const Window bounds{at.x, at.y, at.x + patch_side, at.y + patch_side};
                return add_patch(at, CoverageView{coverage_, {&piece, 1}}.cover(at, bounds));
            });
    }
    return {weights.value(), products.value(), any};
}

}  // namespace k2r
