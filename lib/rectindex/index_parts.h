// What the index types share.
#pragma once

#include <numeric>

#include "rectindex/rect_index.h"
#include "succinct/packed_array.h"

namespace k2r {

extern const RectIndexType cr_tree_type, str_tree_type, stabbing_type, stabbing_ff_type,
    stabbing_iis_type, point_query_type, wavelet_rectangles_type;

template <class Index>
constexpr RectIndexType type_of(std::string_view name) {
    return {name, Index::write, [](ByteReader& in) -> std::unique_ptr<RectIndex> {
                return std::make_unique<Index>(in);
            }};
}

// Every item takes at least a bit, which bounds what a query allocates.
inline uint32_t read_item_count(ByteReader& in) {
    return static_cast<uint32_t>(in.varint(std::min<uint64_t>(8 * in.rest().size(), INT32_MAX),
                                           "an index has too many items"));
}

// Answers a query by walking the tree.
class TreeIndex : public RectIndex {
  public:
    void query(const Window& window, std::vector<uint32_t>& ids) const final;
};

// From `low` up to but not including `high`.
struct AxisInterval {
    uint32_t low, high;
    uint32_t id;
};

// Of the boxes that are not empty, by increasing low and then decreasing high.
std::vector<AxisInterval> sorted_intervals(std::span<const Window> boxes, uint32_t Window::*low,
                                           uint32_t Window::*high);

template <class Member>
std::vector<uint32_t> column_of(std::span<const AxisInterval> intervals, Member member) {
    std::vector<uint32_t> values(intervals.size());
    std::ranges::transform(intervals, values.begin(), member);
    return values;
}

// The positions of `keys` in their stable sorted order.
std::vector<uint32_t> sorting_order(std::span<const uint32_t> keys);

// values[order[0]], values[order[1]] and so on.
std::vector<uint32_t> permuted(std::span<const uint32_t> values, std::span<const uint32_t> order);

// Two indexes of intervals, one for each axis, whose answers are intersected. An Axis has
//   static ids write(intervals, out)    giving the id of each label that its queries report
//   Axis(in, count)
//   void query(low, high, visit)        calling visit(label)
template <class Axis>
class ProjectedIndex final : public RectIndex {
  public:
    static void write(std::span<const Window> boxes, Bytes& out) {
        const std::vector<AxisInterval> across = sorted_intervals(boxes, &Window::x0, &Window::x1);
        put_varint(out, across.size());
        const std::vector<uint32_t> x_ids = Axis::write(across, out);
        const std::vector<uint32_t> y_ids =
            Axis::write(sorted_intervals(boxes, &Window::y0, &Window::y1), out);
        std::vector<uint32_t> x_labels(boxes.size());
        for (uint32_t label = 0; label < x_ids.size(); ++label) x_labels[x_ids[label]] = label;
        write_packed(out, permuted(x_labels, y_ids));
        write_packed(out, x_ids);
    }

    explicit ProjectedIndex(ByteReader& in)
        : count_(read_item_count(in)),
          x_(in, count_),
          y_(in, count_),
          x_labels_(in, count_),
          ids_(in, count_) {}

    void query(const Window& window, std::vector<uint32_t>& ids) const override {
        std::vector<bool> marked(count_);
        const auto mark_of = [&](uint64_t label) {
            require(label < count_, "an index names an item that it lacks");
            return marked[label];
        };
        x_.query(window.x0, window.x1, [&](uint32_t label) { mark_of(label) = true; });
        y_.query(window.y0, window.y1, [&](uint32_t y_label) {
            const uint64_t label = x_labels_[y_label];
            if (mark_of(label)) ids.push_back(static_cast<uint32_t>(ids_[label]));
        });
    }

  private:
    uint32_t count_;
    Axis x_, y_;
    PackedArray x_labels_, ids_;
};

}  // namespace k2r
