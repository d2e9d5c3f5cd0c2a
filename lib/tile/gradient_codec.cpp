#include "tile/gradient_codec.h"

#include "succinct/bit_stream.h"

namespace k2r {
namespace {

constexpr unsigned base_width_bits = 4;

unsigned group_count(unsigned side) {
    return (side * side + 7) / 8;
}

unsigned seed_bits(Predictor predictor, uint16_t top) {
    return predictor == Predictor::None ? 0 : bits_for(top);
}

// `side` is an unsigned or, so that the loops vectorise, an integral_constant.
void predict(const uint16_t* __restrict codes, auto side, Predictor predictor,
             uint16_t* __restrict out) {
    const unsigned cells = side * side;
    uint16_t steps[patch_cells + 1];
    steps[0] = 0;
    uint16_t* down = steps + 1;
    for (unsigned i = 0; i < side; ++i) down[i] = codes[i] - codes[0];
    for (unsigned i = side; i < cells; ++i) down[i] = codes[i] - codes[i - side];
    if (predictor == Predictor::Plane) {
        for (unsigned i = 0; i < cells; ++i) out[i] = down[i] - steps[i];
        for (unsigned i = 0; i < cells; i += side) out[i] = down[i];
    } else {
        std::copy_n(down, cells, out);
    }
    for (unsigned i = 0; i < cells; ++i) out[i] = out[i] << 1 ^ static_cast<int16_t>(out[i]) >> 15;
}

// Squeezes four 16-bit lanes into 4 × width bits.
uint64_t squeeze(uint64_t lanes, unsigned width) {
    constexpr uint64_t even = 0x0000ffff0000ffff;
    lanes = (lanes & even) | (lanes >> 16 & even) << width;
    return (lanes & UINT32_MAX) | lanes >> 32 << (2 * width);
}

}  // namespace

GradientPlan::GradientPlan(const uint16_t* codes, unsigned side, uint16_t top, Predictor predictor)
    : groups_(group_count(side)) {
    leaf_.predictor = predictor;
    leaf_.seed = predictor == Predictor::None ? 0 : codes[0];
    leaf_.top = top;
    std::fill_n(residuals_.begin(), 8, 0);
    if (predictor == Predictor::None) {
        std::copy_n(codes, side * side, residuals_.begin());
    } else if (side == patch_side) {
        predict(codes, std::integral_constant<unsigned, patch_side>(), predictor,
                residuals_.data());
    } else {
        predict(codes, side, predictor, residuals_.data());
    }

    std::array<uint8_t, 17> with_width{};
    unsigned widest = 0, total = 0;
    base_width_ = 15;
    for (unsigned group = 0; group < groups_; ++group) {
        uint64_t any = load<uint64_t>(&residuals_[8 * group]);
        any |= load<uint64_t>(&residuals_[8 * group + 4]);
        any |= any >> 32;
        const unsigned width = bits_for(((any | any >> 16) & UINT16_MAX) << 1 | 1) - 1;
        leaf_.widths[group] = static_cast<uint8_t>(width);
        ++with_width[width];
        widest = std::max(widest, width);
        base_width_ = std::min(base_width_, width);
        total += width;
    }

    // Widening the narrowest groups can cost less than another bit in every group's width.
    const auto size_with = [&](unsigned extra, unsigned packed) {
        return bytes_for(base_width_bits + seed_bits(predictor, top) + groups_ * extra) + packed;
    };
    extra_bits_ = bits_for(widest - base_width_);
    size_ = size_with(extra_bits_, total);
    for (unsigned base = base_width_ + 1, narrower = 0; base <= std::min(widest, 15U); ++base) {
        narrower += with_width[base - 1];
        total += narrower;
        if (const size_t size = size_with(bits_for(widest - base), total); size < size_) {
            size_ = size;
            base_width_ = base;
            extra_bits_ = bits_for(widest - base);
        }
    }
}

void GradientPlan::write(Bytes& out) const {
    const auto width_of = [this](unsigned group) {
        return std::max<unsigned>(leaf_.widths[group], base_width_);
    };
    BitWriter head(out);
    head.write(base_width_, base_width_bits);
    head.write(leaf_.seed, seed_bits(leaf_.predictor, leaf_.top));
    for (unsigned group = 0; group < groups_; ++group) {
        head.write(width_of(group) - base_width_, extra_bits_);
    }
    head.finish();

    uint8_t packed[2 * patch_cells + 16];
    size_t size = 0;
    for (unsigned group = 0; group < groups_; ++group) {
        const unsigned width = width_of(group);
        const uint64_t low = squeeze(load<uint64_t>(&residuals_[8 * group]), width);
        const uint64_t high = squeeze(load<uint64_t>(&residuals_[8 * group + 4]), width);
        // Two half shifts, because a shift by 64 is undefined.
        store(packed + size, low | high << 2 * width << 2 * width);
        store(packed + size + 8, high >> (32 - 2 * width) >> (32 - 2 * width));
        size += width;
    }
    put_bytes(out, {packed, size});
}

size_t parse_gradient(ByteSpan bytes, unsigned parameter, unsigned side, GradientLeaf& leaf) {
    const unsigned extra_bits = parameter >> 2, groups = group_count(side);
    leaf.predictor = predictor_of(parameter);
    require(leaf.predictor <= Predictor::Plane && extra_bits <= 5,
            "a leaf has an unknown predictor");
    const unsigned first_width = base_width_bits + seed_bits(leaf.predictor, leaf.top);
    // These loads end within the padding that follows every leaf.
    const auto bits_at = [&](unsigned position, unsigned count) {
        return load<uint64_t>(bytes.data() + position / 8) >> (position % 8) &
               ((uint64_t{1} << count) - 1);
    };
    const uint64_t head = bits_at(0, first_width);
    leaf.seed = static_cast<uint16_t>(head >> base_width_bits);

    // Eight widths at a time, spread to one in each byte of a word.
    constexpr uint64_t each_byte = 0x0101010101010101;
    const unsigned count = std::min(groups, 8U);
    const uint64_t fours = (uint64_t{1} << 4 * extra_bits) - 1;
    const uint64_t pairs = ((uint64_t{1} << 2 * extra_bits) - 1) * 0x0000000100000001;
    const uint64_t fields = ((uint64_t{1} << extra_bits) - 1) * 0x0001000100010001;
    const uint64_t bases = (head & low_bits(base_width_bits)) * (each_byte >> (64 - 8 * count));
    uint64_t size = 0, too_wide = 0;
    for (unsigned group = 0; group < groups; group += 8) {
        uint64_t word = bits_at(first_width + group * extra_bits, count * extra_bits);
        word = (word & fours) | word >> 4 * extra_bits << 32;
        word = (word & pairs) | (word >> 2 * extra_bits & pairs) << 16;
        word = ((word & fields) | (word >> extra_bits & fields) << 8) + bases;
        too_wide |= word + (0x7f - 16) * each_byte;
        store(&leaf.widths[group], word);
        size += word * each_byte >> 56;
    }
    const size_t head_size = (first_width + groups * extra_bits + 7) / 8;
    require((too_wide & 0x80 * each_byte) == 0, "a leaf is too wide");
    require(head_size + size <= bytes.size(), "a leaf runs past the end of its tile");
    leaf.packed = bytes.data() + head_size;
    return head_size + size;
}

void unpack_gradient(const GradientLeaf& leaf, unsigned side, uint16_t* codes) {
    std::array<uint16_t, patch_side> above;
    above.fill(leaf.seed);
    const uint8_t* packed = leaf.packed;
    uint16_t step = 0;
    for (unsigned cell = 0; cell < side * side; ++cell) {
        const unsigned width = leaf.widths[cell / 8], x = cell & (side - 1);
        auto value = static_cast<uint16_t>(read_bits({packed, width + 8}, cell % 8 * width, width));
        if (cell % 8 == 7) packed += width;
        if (leaf.predictor != Predictor::None) {
            if (x == 0 || leaf.predictor == Predictor::Up) step = 0;
            step += static_cast<uint16_t>(unzigzag(value));
            value = above[x] += step;
        }
        codes[cell] = std::min(value, leaf.top);
    }
}

}  // namespace k2r
