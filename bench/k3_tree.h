// A k³-tree with k = 2, as a baseline: the raster as the points (x, y, value) of a binary cube.
#pragma once

#include <array>

#include "base/window.h"
#include "succinct/bit_vector.h"

namespace k2r::bench {

class K3Tree {
  public:
    // Precondition: no value is negative.
    K3Tree(std::span<const int16_t> cells, uint32_t width)
        : levels_(bits_for(std::max<uint64_t>(
              {width - 1, cells.size() / width - 1, uint16_t(std::ranges::max(cells)), 1}))) {
        std::vector<uint64_t> paths(cells.size());
        for (size_t i = 0; i < cells.size(); ++i) {
            for (unsigned bit = levels_; bit-- > 0;) {
                paths[i] = paths[i] << 3 | (i / width >> bit & 1) << 2 |
                           (i % width >> bit & 1) << 1 | (cells[i] >> bit & 1);
            }
        }
        std::ranges::sort(paths);
        for (unsigned shift = 3 * levels_; shift > 0; shift -= 3) {
            for (size_t i = 0; i < paths.size(); ++i) {
                if (i == 0 || paths[i] >> shift != paths[i - 1] >> shift) bytes_.push_back(0);
                bytes_.back() |= 1U << (paths[i] >> (shift - 3) & 7);
            }
        }
        ByteReader in(bytes_);
        bits_ = BitVector(in, 8 * bytes_.size());
    }

    uint64_t bytes() const { return bytes_.size() + bits_.directory_bytes(); }

    // Calls visit(x, y, value) for the cells of the window with values from low to high.
    template <class Visit>
    void search(const Window& window, uint32_t low, uint32_t high, Visit&& visit) const {
        descend(0, 1U << levels_ >> 1, {0, 0, 0}, window, low, high, visit);
    }

  private:
    template <class Visit>
    void descend(uint64_t node, uint32_t side, std::array<uint32_t, 3> corner, const Window& window,
                 uint32_t low, uint32_t high, Visit& visit) const {
        for (unsigned children = bytes_[node]; children != 0; children &= children - 1) {
            const unsigned place = std::countr_zero(children);
            const uint32_t x = corner[0] + (place >> 1 & 1) * side,
                           y = corner[1] + (place >> 2) * side;
            const uint32_t value = corner[2] + (place & 1) * side;
            if (value > high || value + side <= low || !window.meets({x, y, x + side, y + side}))
                continue;
            side == 1 ? visit(x, y, value)
                      : descend(bits_.rank(8 * node + place + 1), side / 2, {x, y, value}, window,
                                low, high, visit);
        }
    }

    unsigned levels_;
    Bytes bytes_;
    BitVector bits_;
};

}  // namespace k2r::bench
