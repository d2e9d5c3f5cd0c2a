#include "rectindex/index_parts.h"

namespace k2r {

std::span<const RectIndexType> rect_index_types() {
    static const RectIndexType types[] = {
        cr_tree_type,      str_tree_type,    stabbing_type,          stabbing_ff_type,
        stabbing_iis_type, point_query_type, wavelet_rectangles_type};
    return types;
}

void TreeIndex::query(const Window& window, std::vector<uint32_t>& ids) const {
    std::vector<Node> pending;
    pending.reserve(128);
    if (const auto top = root()) pending.push_back(*top);
    while (!pending.empty()) {
        const Node node = pending.back();
        pending.pop_back();
        if (!node.box.meets(window)) continue;
        node.height == 0 ? ids.push_back(static_cast<uint32_t>(node.link))
                         : append_children(node, pending);
    }
}

std::vector<AxisInterval> sorted_intervals(std::span<const Window> boxes, uint32_t Window::*low,
                                           uint32_t Window::*high) {
    std::vector<AxisInterval> intervals;
    for (uint32_t id = 0; id < boxes.size(); ++id) {
        if (!boxes[id].empty()) intervals.push_back({boxes[id].*low, boxes[id].*high, id});
    }
    std::ranges::sort(intervals, {}, [](const AxisInterval& one) {
        return std::tuple(one.low, ~one.high, one.id);
    });
    return intervals;
}

std::vector<uint32_t> sorting_order(std::span<const uint32_t> keys) {
    std::vector<uint32_t> order(keys.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](uint32_t position) { return keys[position]; });
    return order;
}

std::vector<uint32_t> permuted(std::span<const uint32_t> values, std::span<const uint32_t> order) {
    std::vector<uint32_t> result(order.size());
    std::ranges::transform(order, result.begin(),
                           [&](uint32_t position) { return values[position]; });
    return result;
}

}  // namespace k2r
