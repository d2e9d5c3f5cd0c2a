// How a tile is cut up: the creation options STRUCTURE, BLOCKSIZE and K.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

namespace k2r {

enum class Structure : uint8_t { K2Raster, K2Acc };

// Every tree has a level of 16×16 nodes, the patches. Nodes down to that size carry counts and
// sums, and queries take cells a patch at a time.
constexpr unsigned log_patch_side = 4;
constexpr unsigned patch_side = 1U << log_patch_side;
constexpr unsigned patch_cells = patch_side * patch_side;

class TileShape {
  public:
    static constexpr unsigned max_side = 1024;

    // 256 cells a side, K=4,4.
    TileShape() : TileShape(256, {}) {}

    // `side` is a power of two from 16 to 1024. `splits` are 2, 4, 8 or 16, with a product of at
    // most `side`. Levels are added, or one is cut in two, so that one level has the side 16.
    // Throws Error, naming BLOCKSIZE or K.
    TileShape(unsigned side, std::span<const unsigned> splits);

    unsigned side() const { return 1U << log_side_; }
    unsigned log_side() const { return log_side_; }
    // log2 of the split of each level from the tile down to the patches.
    std::span<const uint8_t> upper() const { return {steps_.data(), upper_levels_}; }
    // The same from a patch down to the leaves; empty if the patches are the leaves.
    std::span<const uint8_t> lower() const { return steps().subspan(upper_levels_); }
    // Both, one after the other.
    std::span<const uint8_t> steps() const { return {steps_.data(), levels_}; }
    unsigned log_leaf_side() const;

  private:
    uint8_t log_side_;
    uint8_t levels_ = 0, upper_levels_ = 0;
    std::array<uint8_t, 10> steps_{};
};

// A tile at the right or bottom edge of a raster is narrower or lower than its shape.
struct TileExtent {
    unsigned width = 0, height = 0;

    unsigned cells() const { return width * height; }
    unsigned patches_across() const { return (width + patch_side - 1) / patch_side; }
    unsigned patches_down() const { return (height + patch_side - 1) / patch_side; }

    // What the tile holds of the square at (x, y).
    TileExtent clip(unsigned x, unsigned y, unsigned side) const {
        return {x < width ? std::min(side, width - x) : 0,
                y < height ? std::min(side, height - y) : 0};
    }
};

}  // namespace k2r
