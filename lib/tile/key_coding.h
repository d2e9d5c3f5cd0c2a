// Chooses a tile's key map and turns its keys into codes.
#pragma once

#include "tile/coded_tile.h"

namespace k2r {

// Precondition for both: tile.count > 0.
void code_keys(CodedTile& tile, ValueType type, bool may_use_dictionary = true);

// Uses a dictionary. Returns false, and changes nothing, if it would need more than `limit` keys,
// or is all but sure to.
bool code_by_dictionary(CodedTile& tile, ValueType type, size_t limit);

// A coded tile with a dictionary in place of even steps, or the reverse, if that may be smaller.
std::optional<CodedTile> coded_otherwise(const CodedTile& tile);

}  // namespace k2r
