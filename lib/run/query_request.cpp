#include "run/query_request.h"

namespace k2r {

void WindowOptions::add_to(Flags& flags) {
    flags.add({"-srcwin", "<xoff> <yoff> <xsize> <ysize>",
               "a window in cells (default: the whole raster)", [this](FlagValues values) {
                   const auto at = [&](size_t i) {
                       return static_cast<double>(
                           parse_integer(values[i], "-srcwin", i < 2 ? INT64_MIN : 1));
                   };
                   cells_ = {{at(0), at(1)}, {at(0) + at(2), at(1) + at(3)}};
               }});
    flags.add({"-projwin", "<ulx> <uly> <lrx> <lry>",
               "the cells that a window in the raster's CRS overlaps", [this](FlagValues values) {
                   const auto at = [&](size_t i) { return parse_number(values[i], "-projwin"); };
                   corners_ = {{at(0), at(1)}, {at(2), at(3)}};
               }});
}

Window WindowOptions::resolve(const RasterInput& raster, Reporter& reporter) const {
    const Georeference georef = raster.georef();
    Box box = cells_.value_or(Box::everything());
    if (corners_) {
        const auto [upper_left, lower_right] = *corners_;
        if (georef.is_rotated())
            throw Error(raster.path + ": -projwin cannot be used on a rotated grid; use -srcwin");
        // On a grid that runs the other way, the corners may also be given in the grid's own order.
        if ((lower_right.x <= upper_left.x && georef.grid.across.x > 0) ||
            (lower_right.y >= upper_left.y && georef.grid.down.y < 0) ||
            lower_right.x == upper_left.x || lower_right.y == upper_left.y) {
            throw Error(
                "-projwin needs the upper left corner and then the lower right: ulx < lrx and uly "
                "> lry");
        }
        box = Box::of(
            std::array{snap(georef.cell_at(upper_left)), snap(georef.cell_at(lower_right))});
    }
    const Window window{clamp_to_grid(box.low.x, raster.width),
                        clamp_to_grid(box.low.y, raster.height),
                        clamp_to_grid(std::ceil(box.high.x), raster.width),
                        clamp_to_grid(std::ceil(box.high.y), raster.height)};
    if (!window.empty()) return window;
    reporter.warn(raster.path + ": the window of " + (corners_ ? "-projwin" : "-srcwin") +
                  " lies off the raster, so the answer is empty");
    return {};
}

}  // namespace k2r
