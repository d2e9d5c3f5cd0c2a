// A set of the cells of one patch: bit 16 y + x stands for the cell (x, y).
#pragma once

#include <array>

#include "succinct/bit_vector.h"
#include "tile/tile_shape.h"

namespace k2r {

struct Mask {
    std::array<uint64_t, 4> words{};

    static Mask all() { return ~Mask{}; }

    // Columns x0 to x1 and rows y0 to y1, the upper ends excluded and at most 16.
    static Mask rectangle(unsigned x0, unsigned y0, unsigned x1, unsigned y1) {
        const uint64_t columns = ((1U << x1) - (1U << x0)) * uint64_t{0x0001000100010001};
        Mask mask;
        for (unsigned i = 0; i < 4; ++i) {
            const auto below = [i](unsigned y) {
                return low_bits(16 * (std::max(y, 4 * i) - 4 * i));
            };
            mask.words[i] = columns & below(y1) & ~below(y0);
        }
        return mask;
    }

    static Mask of(TileExtent extent) {
        return extent.cells() == patch_cells ? all() : rectangle(0, 0, extent.width, extent.height);
    }

    bool operator[](unsigned cell) const { return words[cell / 64] >> (cell % 64) & 1; }
    void set(unsigned cell) { words[cell / 64] |= uint64_t{1} << (cell % 64); }
    unsigned row(unsigned y) const { return words[y / 4] >> (16 * (y % 4)) & 0xffff; }
    void add_row(unsigned y, unsigned bits) { words[y / 4] |= uint64_t{bits} << (16 * (y % 4)); }

    bool any() const { return (words[0] | words[1] | words[2] | words[3]) != 0; }

    unsigned count() const {
        unsigned total = 0;
        for (const uint64_t word : words) total += BitVector::count_ones(word);
        return total;
    }

    // Precondition: any().
    unsigned first() const {
        unsigned i = 0;
        while (words[i] == 0) ++i;
        return 64 * i + std::countr_zero(words[i]);
    }

    // Precondition: any().
    Mask without_first() const {
        Mask rest = *this;
        uint64_t& word = rest.words[first() / 64];
        word &= word - 1;
        return rest;
    }

    // Calls visit(cell) in row order.
    template <class Visit>
    void for_each(Visit&& visit) const {
        for (unsigned i = 0; i < 4; ++i) {
            for (uint64_t word = words[i]; word != 0; word &= word - 1) {
                visit(64 * i + std::countr_zero(word));
            }
        }
    }

    Mask operator~() const { return {{~words[0], ~words[1], ~words[2], ~words[3]}}; }

    Mask operator&(Mask other) const {
        for (unsigned i = 0; i < 4; ++i) other.words[i] &= words[i];
        return other;
    }

    Mask operator|(Mask other) const {
        for (unsigned i = 0; i < 4; ++i) other.words[i] |= words[i];
        return other;
    }

    bool operator==(const Mask&) const = default;
};

struct WeightedCell {
    double weight;
    unsigned cell;
};

// A range test on a patch. `passing` is within `valid`.
struct PatchTest {
    Mask passing, valid;
};

}  // namespace k2r
