// Random rasters held as plain arrays, with their own reading of what a cell means.
#pragma once

#include <cmath>

#include "base/bytes.h"
#include "base/window.h"
#include "support/random.h"
#include "tile/cell_format.h"
#include "tile/tile_shape.h"

namespace k2r::test {

struct Grid {
    uint32_t width = 0, height = 0;
    CellFormat format;
    Bytes cells, mask;

    size_t cell_size() const { return size_of(format.type); }
    Window whole() const { return {0, 0, width, height}; }

    uint64_t bits(uint32_t x, uint32_t y) const {
        uint64_t pattern = 0;
        std::memcpy(&pattern, &cells[(size_t{y} * width + x) * cell_size()], cell_size());
        return pattern;
    }

    Number number(uint64_t pattern) const {
        switch (format.type) {
            case ValueType::Int8:
                return static_cast<int8_t>(pattern);
            case ValueType::Int16:
                return static_cast<int16_t>(pattern);
            case ValueType::Int32:
                return static_cast<int32_t>(pattern);
            case ValueType::Int64:
                return static_cast<int64_t>(pattern);
            case ValueType::Float16:
                return double_from_half(pattern);
            case ValueType::Float32:
                return std::bit_cast<float>(static_cast<uint32_t>(pattern));
            case ValueType::Float64:
                return std::bit_cast<double>(pattern);
            default:
                return pattern;
        }
    }

    bool is_nodata(Number found) const {
        if (!format.nodata) return false;
        const double nodata = number(*format.nodata).to_double();
        return found == number(*format.nodata) ||
               (is_float(format.type) &&
                std::abs(found.to_double() - nodata) < 4.77e-7 * std::abs(nodata));
    }

    // Nothing if the cell is invalid.
    std::optional<Number> value(uint32_t x, uint32_t y) const {
        const Number found = number(bits(x, y));
        if (found.is_nan() || is_nodata(found)) return std::nullopt;
        if (!mask.empty() && mask[size_t{y} * width + x] == 0) return std::nullopt;
        return found;
    }

    // Of `window`, row by row. `items` is cells or mask.
    Bytes cut(const Bytes& items, const Window& window) const {
        const size_t size = items.size() / whole().cells();
        Bytes part;
        for (size_t y = window.y0; y < window.y1; ++y) {
            put_bytes(part, ByteSpan(items).subspan((y * width + window.x0) * size,
                                                    window.width() * size));
        }
        return part;
    }
};

enum class Texture { Terrain, Classes, Sparse, Noise, Speckle, Stripes };

inline uint64_t pattern_of(ValueType type, double value) {
    if (type == ValueType::Float64) return std::bit_cast<uint64_t>(value);
    if (type == ValueType::Float32) return std::bit_cast<uint32_t>(static_cast<float>(value));
    const auto whole = static_cast<uint64_t>(static_cast<int64_t>(value));
    return type == ValueType::Float16 ? 0x3000 + (whole & 0xfff) : whole & all_bits(type);
}

inline Grid random_grid(Random& random, uint32_t width, uint32_t height, ValueType type,
                        Texture texture) {
    Grid grid{width, height, {type, {}}, Bytes(size_t{width} * height * size_of(type)), {}};
    const double step =
        is_float(type) ? random.pick({1.0, 0.01, 0.25, 1 / 3.0}) : random.pick({1, 1, 10, 70001});
    const double base = random.pick({0, -20, 100}), wave = random.between(5, 60);
    const double holes = random.pick({-2.0, -2.0, -0.8, 0.3});
    if (holes > -1) grid.format.nodata = pattern_of(type, random.pick({-99, 0, 120}));
    if (random.chance(0.25)) grid.mask.assign(grid.whole().cells(), 255);
    const uint32_t block = random.pick({3, 20, 70, 300});
    for_each_cell(grid.whole(), [&](uint32_t x, uint32_t y) {
        const double hill = std::sin(x / wave) * std::cos(y / wave + x / 90.0);
        double level = std::floor(40 * hill) + random.below(3);
        if (texture == Texture::Classes)
            level = random.chance(0.002) ? random.below(40)
                                         : (x / block * 7 + (y + x / 9) / block * 3) % 11;
        if (texture == Texture::Sparse && hill < 0.8) level = 0;
        if (texture == Texture::Speckle)
            level = random.chance(0.2) ? random.below(9) * 5 : x / 5 % 3 * 5;
        if (texture == Texture::Stripes) level = (x + 3 * y) % 23 * ((x + 3 * y) % 23) * 7 % 101;
        uint64_t pattern =
            texture == Texture::Noise ? random.bits() : pattern_of(type, base + level * step);
        if (std::cos(x / 50.0 + 1) * std::sin(y / 35.0 + 2) < holes) pattern = *grid.format.nodata;
        const size_t at = size_t{y} * width + x;
        std::memcpy(&grid.cells[at * size_of(type)], &pattern, size_of(type));
        if (!grid.mask.empty() && (x + 2 * y) % 150 > 100) grid.mask[at] = 0;
    });
    return grid;
}

inline Texture random_texture(Random& random) {
    return static_cast<Texture>(random.below(static_cast<unsigned>(Texture::Stripes) + 1));
}

inline ValueType random_type(Random& random) {
    return static_cast<ValueType>(random.below(static_cast<unsigned>(ValueType::Float64) + 1));
}

inline TileShape random_shape(Random& random, unsigned most_side = 256) {
    unsigned side = random.pick({16, 32, 64, 256});
    side = std::min(side, most_side);
    std::vector<unsigned> splits;
    const double go_on = random.pick({0.0, 0.7, 1.0});
    for (unsigned rest = side; rest > 1 && random.chance(go_on); rest /= splits.back()) {
        splits.push_back(std::min(rest, random.pick({2U, 2U, 4U, 4U, 8U, 16U})));
    }
    return {side, splits};
}

inline Window random_window(Random& random, uint32_t width, uint32_t height) {
    if (random.chance(0.15)) return {0, 0, width, height};
    const uint32_t x = random.below(width), y = random.below(height),
                   reach = random.pick({3, 40, 1000});
    return {x, y, x + 1 + random.below(std::min(reach, width - x)),
            y + 1 + random.below(std::min(reach, height - y))};
}

}  // namespace k2r::test
