#include "run/value_source.h"

#include <deque>

#include "raster/calculated_raster.h"

namespace k2r {

void check_added_name(const std::string& name, std::span<const AddedRaster> before) {
    const auto is_allowed = [](unsigned char letter) {
        return std::isalnum(letter) != 0 || letter == '_';
    };
    if (name.empty() || std::isdigit(static_cast<unsigned char>(name[0])) != 0 ||
        !std::ranges::all_of(name, is_allowed))
        throw Error(
            "-with needs a name of letters, digits and _ before the raster, as in dem=dem.k2r, not "
            "'" +
            name + "'");
    if (name == "A" || std::ranges::find(before, name, &AddedRaster::name) != before.end())
        throw Error("-with: " + name + " is the name of " +
                    (name == "A" ? "the main raster" : "another raster"));
}

std::shared_ptr<OpenRaster> values_of(const ValueSource& source, std::shared_ptr<OpenRaster> main,
                                      std::span<const AddedRaster> added, bool raw) {
    if (source.expression.empty() && !source.fill) return main;
    RasterInput input = main->copy();
    if (!source.expression.empty()) {
        std::deque<RasterInput> copies;
        std::vector<NamedRaster> rasters{{"A", &input}};
        for (const AddedRaster& one : added)
            rasters.push_back({one.name, &copies.emplace_back(one.raster->copy())});
        input = calculated_raster(source.expression, rasters, raw);
    }
    return std::make_shared<OpenRaster>(source.fill ? filled_raster(input, *source.fill, raw)
                                                    : std::move(input));
}

}  // namespace k2r
