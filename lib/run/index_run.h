// Writes a layer's sidecar, and looks into it.
#pragma once

#include "vector/layer_index.h"

namespace k2r {

struct IndexRequest {
    size_t type = 0;  // a position in rect_index_types()
    bool overwrite = false;
};

// All throw Error.
void write_index(LayerInput& input, const IndexRequest& request, Reporter& reporter);
LayerIndex read_index(const LayerInput& input);
// The FIDs of the features whose rectangles meet a window, in the layer's order.
std::vector<GIntBig> ids_in_window(const LayerIndex& index, const Box& window);

}  // namespace k2r
