// One grid of cells on its way to be encoded.
#pragma once

#include <functional>
#include <span>

#include "base/window.h"
#include "tile/cell_format.h"

namespace k2r {

struct PlaneSource {
    uint32_t width = 0, height = 0;
    CellFormat format;
    bool masked = false;
    // Fills `cells` with the window, row by row without gaps, and, if `masked`, `mask` with a byte
    // per cell, 0 where it is masked. `cells` is aligned for their type. Calls never overlap, but
    // may come from any thread.
    std::function<void(const Window&, std::span<uint8_t> cells, std::span<uint8_t> mask)> read;
};

}  // namespace k2r
