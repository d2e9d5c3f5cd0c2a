// The gradient leaf: residuals of a predictor, with one bit width for each 8 cells.
#pragma once

#include <array>

#include "base/bytes.h"
#include "tile/tile_shape.h"

namespace k2r {

// None stores the codes themselves; Plane predicts left + up - upleft.
enum class Predictor : uint8_t { None, Up, Plane };

// From the five bits of a leaf's first byte that belong to this codec.
inline Predictor predictor_of(unsigned parameter) {
    return static_cast<Predictor>(parameter & 3);
}

struct GradientLeaf {
    Predictor predictor = Predictor::None;
    uint16_t seed = 0;  // fills the row above the first
    uint16_t top = 0;   // no code is larger
    std::array<uint8_t, patch_cells / 8> widths;
    const uint8_t* packed = nullptr;
};

// A leaf's residuals, ready to be measured or written.
class GradientPlan {
  public:
    GradientPlan(const uint16_t* codes, unsigned side, uint16_t top, Predictor predictor);

    // The five bits of the leaf's first byte that belong to this codec.
    unsigned parameter() const { return static_cast<unsigned>(leaf_.predictor) | extra_bits_ << 2; }
    size_t size() const { return size_; }
    void write(Bytes& out) const;

  private:
    GradientLeaf leaf_;
    std::array<uint16_t, patch_cells> residuals_;
    unsigned groups_, base_width_, extra_bits_;
    size_t size_;
};

// Fills in all of `leaf` but its top, and returns the bytes that it takes.
size_t parse_gradient(ByteSpan bytes, unsigned parameter, unsigned side, GradientLeaf& leaf);

void unpack_gradient(const GradientLeaf& leaf, unsigned side, uint16_t* codes);

}  // namespace k2r
