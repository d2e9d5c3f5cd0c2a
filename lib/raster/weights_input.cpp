#include "raster/weights_input.h"

#include "format/limits.h"
#include "geo/crs.h"

namespace k2r {
namespace {

// In cells of the finer grid, anywhere on the raster.
constexpr double most_misfit = 0.01;

}  // namespace

Weights align_weights(const RasterInput& values, const RasterInput& weights) {
    const auto refuse = [&](const std::string& cause) {
        throw Error(weights.path + ": the weights do not line up with " + values.path + ": " +
                    cause + "; gdalwarp can put them on its grid");
    };
    if (weights.bands[0].is_complex) throw Error(weights.path + ": weights cannot be complex");
    const PlainCrs value_crs(&values.crs), weight_crs(&weights.crs);
    if (!value_crs.crs.IsEmpty() && !weight_crs.crs.IsEmpty() &&
        !is_same_crs(value_crs.crs, weight_crs.crs)) {
        refuse("the CRS differs");
    }
    const Georeference own = value_crs.plain(values.georef()),
                       other = weight_crs.plain(weights.georef());
    const double width = values.width, height = values.height;
    const Point origin = other.cell_at(own.origin);
    const Point right = other.cell_at(own.position({width, 0})),
                bottom = other.cell_at(own.position({0, height}));
    if (std::abs(right.y - origin.y) > most_misfit || std::abs(bottom.x - origin.x) > most_misfit ||
        right.x <= origin.x || bottom.y <= origin.y) {
        refuse("the rows or columns run in another direction");
    }
    if (right.x <= 0 || bottom.y <= 0 || origin.x >= weights.width || origin.y >= weights.height)
        refuse("the extents do not overlap");

    const auto align = [&](double start, double end, double cells) {
        const double ratio = (end - start) / cells;  // weights per value
        const double per_value = std::max(std::round(ratio), 1.0),
                     per_weight = std::max(std::round(1 / ratio), 1.0);
        if (std::abs((end - start) * per_weight - cells * per_value) > most_misfit ||
            cells * per_value > max_raster_side || per_weight > max_raster_side) {
            refuse("one cell size is " + format_number(std::max(ratio, 1 / ratio)) +
                   " times the other, not a whole number");
        }
        const double shift = std::round(start * per_weight);
        if (std::abs(start * per_weight - shift) > most_misfit) {
            refuse("the origins are " + format_number(std::abs(start * per_weight - shift)) +
                   " of a cell out of step");
        }
        return Weights::Axis{static_cast<int64_t>(per_value), static_cast<int64_t>(per_weight),
                             static_cast<int64_t>(shift)};
    };
    return {weights.bands[0].band, align(origin.x, right.x, width),
            align(origin.y, bottom.y, height)};
}

}  // namespace k2r
