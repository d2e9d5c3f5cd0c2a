// A leaf: a square of codes, in whichever codec makes it smallest. Codes wider than 16 bits are
// cut into digits of 16 bits from the top down, and each digit is a leaf of its own.
#pragma once

#include "succinct/ans.h"

namespace k2r {

// The last two need a model from the tile; see leaf_models.h.
enum class LeafCodec : uint8_t { Packed, Gradient, Palette, Linear, Match };

// A leaf's first byte holds its codec, and above that a parameter.
constexpr unsigned leaf_codec_bits = 3;

inline uint8_t leaf_head(LeafCodec codec, unsigned parameter) {
    return static_cast<uint8_t>(static_cast<unsigned>(codec) | parameter << leaf_codec_bits);
}

inline LeafCodec codec_of(uint8_t head) {
    return static_cast<LeafCodec>(head % (1U << leaf_codec_bits));
}

// The bits of a code below its first digit.
inline unsigned low_digit_bits(uint64_t top) {
    return bits_for(top >> 16);
}

// The readers check for the end only now and then, so this many bytes past the end of `in` must be
// readable.
constexpr size_t leaf_padding = AnsReader::unchecked_bytes + 2 * sizeof(uint64_t);

// `side` is 2, 4, 8 or 16; `codes` holds side² values, row by row, of at most `top` > 0.
void write_leaf(const uint16_t* codes, unsigned side, uint16_t top, Bytes& out);
void write_leaf(const uint64_t* codes, unsigned side, uint64_t top, Bytes& out);

// Whatever the bytes, no code comes out larger than `top`.
void read_leaf(ByteReader& in, unsigned side, uint16_t top, uint16_t* codes);
void read_leaf(ByteReader& in, unsigned side, uint64_t top, uint64_t* codes);

}  // namespace k2r
