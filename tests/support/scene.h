// A random raster of some bands in one of the storages, for checking queries by brute force.
#pragma once

#include "query/band.h"
#include "support/files.h"

namespace k2r::test {

struct Scene {
    std::vector<Grid> grids;
    std::vector<Band> bands;
    uint32_t width, height;

    Scene(Random& random, Storage storage, size_t count) {
        std::tie(width, height) =
            random.pick({std::pair(1U, 1U), {1, 90}, {90, 1}, {65, 33}, {257, 70}, {130, 270}});
        const double scale = random.pick({1.0, 1.0, 0.5, -2.0}), offset = random.pick({0, 0, 10});
        const ValueType type = random_type(random);
        for (size_t i = 0; i < count; ++i) {
            grids.push_back(
                random_grid(random, width, height, type,
                            random.pick({Texture::Terrain, Texture::Classes, Texture::Sparse,
                                         Texture::Speckle, Texture::Stripes})));
        }
        for (auto& plane : planes_of(grids, random_shape(random), storage))
            bands.push_back({plane, scale, offset});
    }

    std::optional<Number> value(size_t band, Cell cell) const {
        const auto raw = grids[band].value(cell.x, cell.y);
        const double scale = bands[band].scale, offset = bands[band].offset;
        if (!raw || (scale == 1 && offset == 0)) return raw;
        return raw->to_double() * scale + offset;
    }

    // With bounds at values that occur, or open.
    ValueRange random_range(Random& random) const {
        const auto some = [&] {
            const auto found = value(0, {random.below(width), random.below(height)});
            return found && std::abs(found->to_double()) < 1e12 ? *found : 0;
        };
        const Number a = some(), b = some();
        const auto bound = [&](Number at) -> std::optional<Bound> {
            if (random.chance(0.25)) return std::nullopt;
            return Bound{at, random.chance(0.7)};
        };
        return {bound(std::min(a, b)), bound(std::max(a, b))};
    }
};

inline bool is_in(const ValueRange& range, Number value) {
    return (!range.low ||
            (range.low->inclusive ? value >= range.low->value : value > range.low->value)) &&
           (!range.high ||
            (range.high->inclusive ? value <= range.high->value : value < range.high->value));
}

}  // namespace k2r::test
