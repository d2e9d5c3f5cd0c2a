#include "query/sampling.h"

#include <utility>

namespace k2r {
namespace {

// The end of the run from `first` that lies in one source patch.
unsigned run_end(const Sources& sources, unsigned first) {
    const bool is_own_patch =
        first == 0 && sources[0] % patch_side == 0 && sources.back() == sources[0] + patch_side - 1;
    if (is_own_patch) return patch_side;
    unsigned end = first;
    while (end < patch_side && sources[end] >> log_patch_side == sources[first] >> log_patch_side)
        ++end;
    return end;
}

}  // namespace

Mask sample(Cursor& cursor, const Band& band, Node& last_tile, const Sources& xs, const Sources& ys,
            const Mask& wanted, double* values) {
    Mask found;
    for (unsigned top = 0, bottom = 0; top < patch_side; top = bottom) {
        bottom = run_end(ys, top);
        for (unsigned left = 0, right = 0; left < patch_side; left = right) {
            right = run_end(xs, left);
            const Mask cells = wanted & Mask::rectangle(left, top, right, bottom);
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

}  // namespace k2r
