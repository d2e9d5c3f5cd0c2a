// Reads the cells of a window, valid or not, bit for bit.
#pragma once

#include <functional>

#include "format/plane.h"
#include "format/plane_source.h"

namespace k2r {

// Where one plane's cells go. `stride` is in bytes from one row to the next.
struct CellTarget {
    const Plane* plane;
    uint8_t* cells;
    ptrdiff_t stride;
};

// Fetches neighbouring tiles, and those of all the planes, together. `done` takes the share read.
// Precondition: the planes are of one file and one size; the window is in them and not empty.
void read_window(std::span<const CellTarget> targets, const Window& window,
                 const std::function<void(double)>& done = {});

// Sets a byte for each cell of the window, row by row without gaps: 1 if it is valid, else 0.
void read_validity(const Plane& plane, const Window& window, uint8_t* valid);

// The cells of a plane, with their validity, to be encoded again.
PlaneSource source_of(const std::shared_ptr<const Plane>& plane, bool masked);

}  // namespace k2r
