// The cells of a window that are in range, as the fewest quadtree blocks.
#pragma once

#include <functional>

#include "query/cursor.h"

namespace k2r {

// Calls visit(block) in Morton order. No four blocks form a larger one.
// Precondition: the window is within the plane and not empty.
void for_each_maximal_block(Cursor& cursor, const Plane& plane, const Window& window, KeyRange keys,
                            const std::function<void(const Square&)>& visit);

}  // namespace k2r
