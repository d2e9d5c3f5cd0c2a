// WTR: a wavelet tree on rectangles. Independent sets answer the x axis with runs of labels, which
// are carried down a binary tree over the slots between the distinct y coordinates. Two bits say
// whether a rectangle goes on to the left and the right child; neither, if it spans the whole node.
// Each level lists all left children before all right ones, so the trees of all sets share it.

#include <array>

#include "rectindex/independent_sets.h"

namespace k2r {
namespace {

class WaveletRectangles final : public RectIndex {
  public:
    static void write(std::span<const Window> boxes, Bytes& out) {
        const std::vector<AxisInterval> across = sorted_intervals(boxes, &Window::x0, &Window::x1);
        put_varint(out, across.size());
        const std::vector<uint32_t> ids = IndependentSets::write(across, out);
        write_packed(out, ids);
        std::vector<uint32_t> ys;
        for (const uint32_t id : ids) ys.insert(ys.end(), {boxes[id].y0, boxes[id].y1});
        std::ranges::sort(ys);
        ys.erase(std::unique(ys.begin(), ys.end()), ys.end());
        put_varint(out, ys.size());
        write_rice_sequence(out, ys);

        // Slots, counted from the start of the rectangle's node and clipped to it.
        std::vector<std::pair<uint64_t, uint64_t>> level, lefts, rights;
        const auto slot_of = [&](uint32_t y) {
            return std::ranges::lower_bound(ys, y) - ys.begin();
        };
        for (const uint32_t id : ids)
            level.emplace_back(slot_of(boxes[id].y0), slot_of(boxes[id].y1));
        for (uint64_t size = std::bit_ceil(ys.size()); size > 1; size /= 2) {
            BitVectorBuilder left, right;
            for (const auto& [begin, end] : level) {
                const bool spans = end - begin == size;
                const uint64_t half = size / 2;
                left.push(!spans && begin < half);
                right.push(!spans && end > half);
                if (!spans && begin < half) lefts.emplace_back(begin, std::min(end, half));
                if (!spans && end > half)
                    rights.emplace_back(std::max(begin, half) - half, end - half);
            }
            put_bytes(out, left.bytes());
            put_bytes(out, right.bytes());
            level.swap(lefts);
            level.insert(level.end(), rights.begin(), rights.end());
            lefts.clear();
            rights.clear();
        }
    }

    explicit WaveletRectangles(ByteReader& in)
        : count_(read_item_count(in)), sets_(in, count_), ids_(in, count_) {
        ys_ = RiceSequence(in, read_item_count(in));
        for (uint64_t size = std::bit_ceil(ys_.size()), entries = count_; size > 1; size /= 2) {
            levels_.push_back({BitVector(in, entries), BitVector(in, entries)});
            entries = levels_.back()[0].ones() + levels_.back()[1].ones();
        }
    }

    void query(const Window& window, std::vector<uint32_t>& ids) const override {
        const uint64_t first = std::max(ys_.count_below(uint64_t{window.y0} + 1), 1U) - 1;
        const uint64_t end = ys_.count_below(window.y1);
        for (const auto& [begin, stop] : sets_.runs(window.x0, window.x1)) {
            for (const uint64_t label : collect(0, 0, begin, stop, {first, end}))
                ids.push_back(ids_[label]);
        }
    }

  private:
    // The entries from `begin` to `end` of a level, in the node from the slot `start`, that meet
    // `slots`.
    std::vector<uint64_t> collect(size_t depth, uint64_t start, uint64_t begin, uint64_t end,
                                  std::pair<uint64_t, uint64_t> slots) const {
        const uint64_t size = uint64_t{1} << (levels_.size() - depth);
        std::vector<uint64_t> found;
        if (begin == end || std::max(start, slots.first) >= std::min(start + size, slots.second))
            return found;
        if (slots.first <= start && start + size <= slots.second) {
            found.resize(end - begin);
            std::iota(found.begin(), found.end(), begin);
            return found;
        }
        const auto& sides = levels_[depth];
        for (uint64_t at = begin; at < end; at += 56) {
            const auto count = static_cast<unsigned>(std::min<uint64_t>(56, end - at));
            uint64_t spanning =
                ~(sides[0].bits(at, count) | sides[1].bits(at, count)) & low_bits(count);
            for (; spanning != 0; spanning &= spanning - 1)
                found.push_back(at + std::countr_zero(spanning));
        }
        for (uint64_t side = 0; side < 2; ++side) {
            const uint64_t base = side * sides[0].ones();
            const auto known = static_cast<ptrdiff_t>(found.size());
            for (const uint64_t below :
                 collect(depth + 1, start + side * size / 2, base + sides[side].rank(begin),
                         base + sides[side].rank(end), slots)) {
                found.push_back(sides[side].select(true, below - base));
            }
            std::inplace_merge(found.begin(), found.begin() + known, found.end());
        }
        found.erase(std::unique(found.begin(), found.end()), found.end());
        return found;
    }

    uint32_t count_;
    IndependentSets sets_;
    PackedArray ids_;
    RiceSequence ys_;
    std::vector<std::array<BitVector, 2>> levels_;
};

}  // namespace

const RectIndexType wavelet_rectangles_type = type_of<WaveletRectangles>("WTR");

}  // namespace k2r
