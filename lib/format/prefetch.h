// Loads blocks into their cache before they are needed, with reads of neighbours joined and several
// reads in flight. It is only a hint: it skips planes that are not stored, stops before it would
// crowd the cache, and leaves damage to be reported when the block is used.
#pragma once

#include <functional>

#include "format/plane.h"

namespace k2r {

// Says whether a tile of the plane at that place in the list is worth loading.
using TileFilter = std::function<bool(size_t plane, Place, const Entry&)>;

// Precondition for both: the planes are of one file and one size, and hold the tiles or the
// window, which is not empty. `wanted` may be null.
void prefetch(std::span<const Plane* const> planes, const Window& window,
              const TileFilter& wanted = {});
void prefetch(std::span<const Plane* const> planes, std::span<const Place> tiles,
              const TileFilter& wanted = {});

}  // namespace k2r
