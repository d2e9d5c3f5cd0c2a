// The checksum that guards every block of a file: XXH3, 64 bits.
#pragma once

#include "base/bytes.h"

namespace k2r {

uint64_t checksum(ByteSpan bytes);

// Always true in a fuzzing build, so that mutated input reaches the parsers.
bool checksum_matches(ByteSpan bytes, uint64_t expected);

}  // namespace k2r
