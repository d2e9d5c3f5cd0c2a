#include "query/range_queries.h"

#include "query/range_walk.h"

namespace k2r {

void search(const Region& region, KeyRange keys, Match match, MatchState& state) {
    const auto on_node = [&](const Verdict& node, const auto& view) {
        const bool covers = view.covers(node.bounds);
        state.pass |= node.all_pass() || (covers && node.has_pass);
        state.fail |= node.all_fail() || (covers && node.has_fail);
        if (state.is_settled(match)) return Step::Stop;
        const bool useful =
            (node.may_pass && !state.pass) || (node.may_fail && match == Match::All);
        return useful ? Step::Descend : Step::Skip;
    };
    const auto on_patch = [&](const Square&, const PatchTest& test, const PatchCover& cover) {
        state.pass |= (cover.any & test.passing).any();
        state.fail |= (cover.any & test.valid & ~test.passing).any();
        return !state.is_settled(match);
    };
    region.walk(InRange{region.cursor(), keys, Visitor{on_node, on_patch}});
}

Number weight_in_range(const Region& region, KeyRange keys) {
    Number total = 0;
    const auto on_node = [&](const Verdict& node, const auto& view) {
        if (!node.may_pass) return Step::Skip;
        if (!node.may_fail && node.count && view.covers(node.bounds)) {
            total += *node.count;
        } else if (node.all_pass()) {
            total += view.weight(node.bounds);
        } else {
            return Step::Descend;
        }
        return Step::Skip;
    };
    const auto on_patch = [&](const Square&, const PatchTest& test, const PatchCover& cover) {
        total += cover.weight(test.passing);
        return true;
    };
    InRange by_verdict{region.cursor(), keys, Visitor{on_node, on_patch}};
    const auto by_classes = [&](const Node& node, const auto& view) {
        const Verdict verdict = verdict_of(node, keys);
        const bool is_open = verdict.may_pass && verdict.may_fail && view.covers(node.bounds);
        const auto classes =
            is_open ? region.cursor().classes(node) : std::span<const ClassCount>();
        for (const auto [key, count] : classes) total += keys.contains(key) ? count : 0;
        return classes.empty() ? by_verdict.node(node, view) : Step::Skip;
    };
    region.walk(Visitor{by_classes, [&](const Node& node, const PatchCover& cover) {
                            return by_verdict.patch(node, cover);
                        }});
    return total;
}

std::optional<Cell> first_in_range(const Region& region, KeyRange keys) {
    std::optional<Cell> first;
    const auto offer = [&](Cell cell) { first = std::min(first.value_or(cell), cell); };
    const auto on_node = [&](const Verdict& node, const auto& view) {
        const Cell corner{node.bounds.x0, node.bounds.y0};
        if (!node.may_pass || (first && !(corner < *first))) return Step::Skip;
        if (!node.all_pass() || !view.covers(node.bounds)) return Step::Descend;
        offer(corner);
        return Step::Skip;
    };
    const auto on_patch = [&](const Square& square, const PatchTest& test,
                              const PatchCover& cover) {
        if (const Mask found = cover.any & test.passing; found.any())
            offer(square.cell(found.first()));
        return true;
    };
    region.walk(InRange{region.cursor(), keys, Visitor{on_node, on_patch}});
    return first;
}

void for_each_in_range(const Region& region, KeyRange keys,
                       const std::function<void(const Window&, const Mask*)>& visit) {
    const auto on_node = [&](const Verdict& node, const auto& view) {
        if (!node.may_pass) return Step::Skip;
        if (!node.all_pass()) return Step::Descend;
        if constexpr (requires { view.window; }) {
            visit(view.window, nullptr);
        } else {
            if (!view.covers(node.bounds)) return Step::Descend;
            visit(node.bounds, nullptr);
        }
        return Step::Skip;
    };
    const auto on_patch = [&](const Square& square, const PatchTest& test,
                              const PatchCover& cover) {
        if (const Mask found = cover.any & test.passing; found.any()) {
            visit({square.x, square.y, square.x + patch_side, square.y + patch_side}, &found);
        }
        return true;
    };
    region.walk(InRange{region.cursor(), keys, Visitor{on_node, on_patch}});
}

void mark_in_range(Cursor& cursor, const Plane& plane, const Window& window, KeyRange keys,
                   uint8_t mark, uint8_t* marks, size_t stride) {
    for_each_cell_in_range(Region(cursor, plane, window), keys, [=](Cell cell) {
        marks[(cell.y - window.y0) * stride + (cell.x - window.x0)] = mark;
    });
}

FilterResult filter_window(Cursor& cursor, const Node& from, const Window& window, KeyRange keys,
                           unsigned log_finest) {
    std::optional<FilterResult> result;
    // Returns whether further cells could still change the result.
    const auto note = [&](bool may_pass, bool all_pass) {
        result = combine(result, all_pass   ? FilterResult::Accept
                                 : may_pass ? FilterResult::Refine
                                            : FilterResult::Reject);
        return result != FilterResult::Refine;
    };
    const auto on_node = [&](const Verdict& node, const WindowView& view) {
        const bool decided = !node.may_pass || node.all_pass() ||
                             (node.has_pass && node.has_fail && view.covers(node.bounds));
        if (!decided && node.square.log_side > log_finest) return Step::Descend;
        return note(node.may_pass, node.all_pass()) ? Step::Skip : Step::Stop;
    };
    const auto on_patch = [&](const Square&, const PatchTest& test, const PatchCover& cover) {
        const Mask found = cover.any & test.passing;
        return note(found.any(), found == cover.any);
    };
    InRange visitor{cursor, keys, Visitor{on_node, on_patch}};
    walk(cursor, from, WindowView{window}, visitor);
    return result.value_or(FilterResult::Reject);
}

}  // namespace k2r
