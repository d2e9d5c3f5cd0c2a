// The palette leaf, for classes and masks. A cell is predicted to equal its left neighbour if the
// two above them are equal, else the one above it; only the misses are stored.
#pragma once

#include "base/bytes.h"

namespace k2r {

// Appends the leaf and returns the five bits of its first byte that belong to this codec. Appends
// nothing and returns -1 unless the leaf takes fewer than `limit` bytes.
int write_palette(const uint16_t* codes, unsigned side, uint16_t top, size_t limit, Bytes& out);

void read_palette(ByteReader& in, unsigned parameter, unsigned side, uint16_t top, uint16_t* codes);

}  // namespace k2r
