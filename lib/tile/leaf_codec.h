// A leaf: a square of codes, in whichever codec makes it smallest. Codes wider than 16 bits are
// cut into digits of 16 bits from the top down, and each digit is a leaf of its own.
#pragma once

#include "base/bytes.h"

namespace k2r {

enum class LeafCodec : uint8_t { Packed, Gradient, Palette };

// The readers load whole vectors, so this many bytes past the end of `in` must be readable.
constexpr size_t leaf_padding = 32;

// `side` is 2, 4, 8 or 16; `codes` holds side² values, row by row, of at most `top` > 0.
void write_leaf(const uint16_t* codes, unsigned side, uint16_t top, Bytes& out);
void write_leaf(const uint64_t* codes, unsigned side, uint64_t top, Bytes& out);

// Whatever the bytes, no code comes out larger than `top`.
void read_leaf(ByteReader& in, unsigned side, uint16_t top, uint16_t* codes);
void read_leaf(ByteReader& in, unsigned side, uint64_t top, uint64_t* codes);

}  // namespace k2r
