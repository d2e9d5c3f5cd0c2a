#include "geo/repair.h"

#include <optional>

#include "geo/geos.h"

namespace k2r {

bool repair_polygons(Shape& shape) {
    std::optional<Shape> result;  // from the first invalid part on
    shape.for_each_part([&](std::span<const Path> paths) {
        if (paths[0].is_ring() && !is_plainly_valid(shape, paths)) {
            Shape part;
            part.points.reserve(paths.back().end - paths[0].begin);
            part.add_paths(shape, paths);
            if (!geos_is_valid(part)) {
                if (!result)
                    result.emplace().add_paths(
                        shape, std::span(shape.paths).first(paths.data() - shape.paths.data()));
                const Shape valid = geos_make_valid(part);
                return result->add_paths(valid, valid.paths);
            }
        }
        if (result) result->add_paths(shape, paths);
    });
    if (result) shape = std::move(*result);
    return result.has_value();
}

}  // namespace k2r
