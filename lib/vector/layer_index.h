// The sidecar that holds the rectangles of a layer's features. Features are known by their position
// in the layer, from 0.
#pragma once

#include "rectindex/rect_index.h"
#include "succinct/packed_array.h"
#include "vector/layer_input.h"

namespace k2r {

// The sidecar that ogr_k2index writes for a layer.
std::string index_path(const LayerInput& input);

// Reads the whole layer. `type` is a position in rect_index_types().
Bytes build_layer_index(LayerInput& input, size_t type, Reporter& reporter);

class LayerIndex {
  public:
    // Throws Error, with the cause, if the sidecar is damaged, stale or for another layer.
    LayerIndex(const std::string& path, const LayerInput& input);

    std::string_view type_name() const { return rect_index_types()[type_].name; }
    uint64_t bytes() const { return size_; }
    uint32_t feature_count() const { return count_; }
    const RectIndex& rectangles() const { return *rectangles_; }
    // The features whose coordinates are not all finite. They may be anywhere.
    const std::vector<uint32_t>& unplaced() const { return unplaced_; }

    // Throws CorruptData if there is no such feature.
    GIntBig id_of(uint64_t position) const;
    // If not, the ids cannot be trusted to tell features apart.
    bool has_increasing_ids() const { return increasing_; }

    // The integer grid on which the rectangles lie. Both conversions round outwards.
    Window whole_grid() const;
    Window to_grid(const Box& box) const { return grid_.window_of(box); }
    Box to_layer(const Window& window) const;

    struct Grid {
        Point origin, step;

        Window window_of(const Box& box) const;
    };

  private:
    std::unique_ptr<uint8_t[]> bytes_;
    uint64_t size_ = 0;
    size_t type_ = 0;
    uint32_t count_ = 0;
    Grid grid_;
    bool increasing_ = false;
    int64_t least_gap_ = 0;
    PackedArray gaps_;  // a feature's id less its position and least_gap_
    std::vector<uint32_t> unplaced_;
    std::unique_ptr<RectIndex> rectangles_;
};

}  // namespace k2r
