#include "tile/leaf_codec.h"

#include "tile/kernels.h"
#include "tile/palette_codec.h"

namespace k2r {
namespace {

// Calls visit(shift, top) for each digit, the highest first.
template <class Visit>
void for_each_digit(uint64_t top, Visit&& visit) {
    unsigned shift = low_digit_bits(top);
    visit(shift, static_cast<uint16_t>(top >> shift));
    while (shift > 0) {
        const unsigned width = std::min(shift, 16U);
        shift -= width;
        visit(shift, static_cast<uint16_t>(low_bits(width)));
    }
}

}  // namespace

void write_leaf(const uint16_t* codes, unsigned side, uint16_t top, Bytes& out) {
    const GradientPlan plans[] = {{codes, side, top, Predictor::Plane},
                                  {codes, side, top, Predictor::Up},
                                  {codes, side, top, Predictor::None}};
    const GradientPlan& gradient = *std::ranges::min_element(plans, {}, &GradientPlan::size);
    const size_t packed_size = bytes_for(side * side * bits_for(top));
    const size_t start = out.size();
    out.push_back(leaf_head(LeafCodec::Packed, 0));

    // A palette decodes several times slower, so it has to save an eighth.
    const size_t best = std::min(packed_size, gradient.size());
    if (const int order = write_palette(codes, side, top, best - best / 8, out); order >= 0) {
        out[start] = leaf_head(LeafCodec::Palette, order);
    } else if (gradient.size() < packed_size) {
        out[start] = leaf_head(LeafCodec::Gradient, gradient.parameter());
        gradient.write(out);
    } else {
        BitWriter bits(out);
        for (unsigned i = 0; i < side * side; ++i) bits.write(codes[i], bits_for(top));
        bits.finish();
    }
}

void write_leaf(const uint64_t* codes, unsigned side, uint64_t top, Bytes& out) {
    for_each_digit(top, [&](unsigned shift, uint16_t digit_top) {
        const auto mask = static_cast<uint16_t>(low_bits(bits_for(digit_top)));
        uint16_t digits[patch_cells];
        for (unsigned i = 0; i < side * side; ++i) digits[i] = codes[i] >> shift & mask;
        write_leaf(digits, side, digit_top, out);
    });
}

void read_leaf(ByteReader& in, unsigned side, uint16_t top, uint16_t* codes) {
    const auto head = in.get<uint8_t>();
    const auto codec = codec_of(head);
    const unsigned parameter = head >> leaf_codec_bits;
    if (codec == LeafCodec::Palette) return read_palette(in, parameter, side, top, codes);

    GradientLeaf leaf;
    leaf.top = top;
    if (codec == LeafCodec::Gradient) {
        in.take(parse_gradient(in.rest(), parameter, side, leaf));
    } else {
        require(codec == LeafCodec::Packed && parameter == 0, "a leaf has an unknown codec");
        leaf.widths.fill(static_cast<uint8_t>(bits_for(top)));
        leaf.packed = in.take(bytes_for(side * side * bits_for(top))).data();
    }
    if (side == patch_side) return unpack_patch(leaf, codes);
    unpack_gradient(leaf, side, codes);
}

void read_leaf(ByteReader& in, unsigned side, uint64_t top, uint64_t* codes) {
    const unsigned cells = side * side;
    std::fill_n(codes, cells, 0);
    for_each_digit(top, [&](unsigned shift, uint16_t digit_top) {
        uint16_t digits[patch_cells];
        read_leaf(in, side, digit_top, digits);
        for (unsigned i = 0; i < cells; ++i) codes[i] |= uint64_t{digits[i]} << shift;
    });
    for (unsigned i = 0; i < cells; ++i) codes[i] = std::min(codes[i], top);
}

}  // namespace k2r
