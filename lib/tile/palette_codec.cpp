#include "tile/palette_codec.h"

#include <array>

#include "succinct/bit_stream.h"
#include "tile/tile_shape.h"

namespace k2r {
namespace {

constexpr unsigned max_classes = 64;
constexpr unsigned max_gap_order = 7;
constexpr unsigned miss_count_order = 3;

uint16_t predict_class(uint16_t left, uint16_t up, uint16_t up_left) {
    return up == up_left ? left : up;
}

// The classes met so far, most recent first. A miss is coded as its place among the candidates:
// these classes without the predicted one, then, while any remain, a class not met yet.
class Classes {
  public:
    Classes(uint16_t first, unsigned total) : total_(total) { list_[0] = first; }

    // Puts the prediction at place 0, and the other neighbour, if it differs, at place 1.
    void expect(uint16_t predicted, uint16_t left, uint16_t up) {
        promote(find(predicted == left ? up : left));
        promote(find(predicted));
    }

    // size() if it is new.
    unsigned find(uint16_t code) const {
        unsigned place = 0;
        while (place < size_ && list_[place] != code) ++place;
        return place;
    }

    uint16_t promote(unsigned place) {
        const uint16_t code = list_[place];
        uint16_t moved = code;
        for (unsigned i = 0; i <= place; ++i) std::swap(moved, list_[i]);
        return code;
    }

    void add(uint16_t code) { list_[size_++] = code; }
    unsigned size() const { return size_; }
    unsigned last_place() const { return size_ < total_ ? size_ : size_ - 1; }

  private:
    std::array<uint16_t, max_classes + 1> list_;
    unsigned size_ = 1, total_;
};

// The row above the first repeats the first cell, and so does the column before the first.
struct Neighbours {
    uint16_t left, up, up_left;

    Neighbours(const uint16_t* codes, unsigned side, unsigned cell)
        : up(cell < side ? codes[0] : codes[cell - side]) {
        const bool first_column = (cell & (side - 1)) == 0;
        left = first_column ? up : codes[cell - 1];
        up_left = first_column || cell < side ? up : codes[cell - side - 1];
    }

    uint16_t predicted() const { return predict_class(left, up, up_left); }
};

unsigned mark_misses(const uint16_t* __restrict codes, unsigned side, uint8_t* __restrict missed) {
    const unsigned cells = side * side;
    missed[0] = 0;
    for (unsigned i = 1; i < side; ++i) missed[i] = codes[i] != codes[i - 1];
    for (size_t i = side + 1; i < cells; ++i) {
        missed[i] = codes[i] != predict_class(codes[i - 1], codes[i - side], codes[i - side - 1]);
    }
    for (unsigned i = side; i < cells; i += side) missed[i] = codes[i] != codes[i - side];
    uint16_t count = 0;
    for (unsigned i = 0; i < cells; ++i) count += missed[i];
    return count;
}

}  // namespace

int write_palette(const uint16_t* codes, unsigned side, uint16_t top, size_t limit, Bytes& out) {
    uint8_t missed[patch_cells];
    const unsigned count = mark_misses(codes, side, missed);
    // Misses seldom cost less than this, so it is not worth the time to try.
    if (count * (top > 1 ? std::clamp(bits_for(top), 5U, 7U) : 2U) >= limit * 8) return -1;

    uint8_t cells[patch_cells], gaps[patch_cells];
    for (unsigned cell = 1, found = 0; found < count; ++cell) {
        cells[found] = static_cast<uint8_t>(cell);
        found += missed[cell];
    }
    Classes all(codes[0], max_classes);
    std::array<unsigned, max_gap_order + 1> gap_bits{};
    for (unsigned i = 0; i < count; ++i) {
        gaps[i] = cells[i] - (i == 0 ? 0 : cells[i - 1]) - 1;
        for (unsigned k = 0; k <= max_gap_order; ++k) gap_bits[k] += golomb_size(gaps[i], k);
        if (all.find(codes[cells[i]]) < all.size()) continue;
        if (all.size() == max_classes) return -1;
        all.add(codes[cells[i]]);
    }
    const auto order = std::min_element(gap_bits.begin(), gap_bits.end()) - gap_bits.begin();

    const size_t start = out.size();
    BitWriter bits(out);
    bits.write(codes[0], bits_for(top));
    bits.golomb(all.size() - 1, 1);
    bits.golomb(count, miss_count_order);
    Classes classes(codes[0], all.size());
    for (unsigned i = 0; i < count; ++i) {
        bits.golomb(gaps[i], order);
        const Neighbours near(codes, side, cells[i]);
        classes.expect(near.predicted(), near.left, near.up);
        const unsigned place = classes.find(codes[cells[i]]);
        bits.write(0, place - 1);
        if (place < classes.last_place()) bits.write(1, 1);
        if (place == classes.size()) {
            bits.write(codes[cells[i]], bits_for(top));
            classes.add(codes[cells[i]]);
        }
        classes.promote(place);
    }
    bits.finish();
    if (out.size() - start < limit) return static_cast<int>(order);
    out.resize(start);
    return -1;
}

void read_palette(ByteReader& in, unsigned parameter, unsigned side, uint16_t top,
                  uint16_t* codes) {
    require(parameter <= max_gap_order, "a leaf has an unknown gap code");
    BitReader bits(in.rest());
    const auto read_class = [&] { return std::min<uint16_t>(bits.read(bits_for(top)), top); };
    std::fill_n(codes, side, read_class());
    const uint64_t more_classes = bits.golomb(1);
    uint64_t count = bits.golomb(miss_count_order);
    require(more_classes < max_classes && (more_classes > 0 || count == 0), "a palette is wrong");
    Classes classes(codes[0], more_classes + 1);

    // A row starts as a copy of the one above. A miss then carries on to the right for as long as
    // the row above stays the same, which is all that the predictor does.
    const unsigned cells = side * side;
    unsigned filled = side;
    const auto fill_through = [&](unsigned cell) {
        for (; filled <= cell; filled += side) {
            if (side == patch_side) {
                std::memcpy(codes + filled, codes + filled - patch_side, 2 * patch_side);
            } else {
                std::copy_n(codes + filled - side, side, codes + filled);
            }
        }
    };
    for (unsigned cell = 0; count > 0; --count) {
        const uint64_t gap = bits.golomb(parameter);
        require(gap < cells - 1 - cell, "a miss lies outside its leaf");
        cell += gap + 1;
        fill_through(cell);
        const Neighbours near(codes, side, cell);
        classes.expect(near.predicted(), near.left, near.up);
        const unsigned place = 1 + bits.bounded_unary(classes.last_place() - 1);
        if (place == classes.size()) classes.add(read_class());
        const uint16_t code = classes.promote(place);
        unsigned next = cell;
        do {
            codes[next++] = code;
        } while (next < filled && (cell < side || codes[next - side] == near.up));
    }
    fill_through(cells - 1);
    in.take(bits.finish());
}

}  // namespace k2r
