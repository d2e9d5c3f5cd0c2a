#include "run/query_request.h"

namespace k2r {
namespace {

// Empty if there is none.
std::string first_given(std::initializer_list<std::pair<std::string, bool>> flags) {
    for (const auto& [name, is_given] : flags) {
        if (is_given) return name;
    }
    return "";
}

}  // namespace

void QueryRequest::set_form(const std::string& name) {
    form = static_cast<QueryForm>(parse_choice(name, "-as", {"points", "blocks", "mask"}));
}

void QueryRequest::settle() {
    if (cell_window && corners) throw Error("-srcwin cannot be combined with -projwin");
    values.need_range(values.match.has_value(), "-match");
    const std::string layer_flag = first_given({{"-nln", !destination.layer_name.empty()},
                                                {"-lco", !destination.layer_options.empty()},
                                                {"-dsco", !destination.dataset_options.empty()},
                                                {"-append", destination.append},
                                                {"-nogeom", !destination.geometry}});
    if (output.empty()) {
        const std::string flag = first_given({{"-as", form.has_value()},
                                              {"-f", !destination.format.empty()},
                                              {"-co", !mask_options.empty()},
                                              {"-overwrite", destination.overwrite},
                                              {layer_flag, !layer_flag.empty()}});
        if (!flag.empty()) throw Error(flag + " needs an output");
        if (!has_questions()) count = min_max = true;
        return;
    }
    const auto writes = [this](const char* capability) {
        return find_output_driver(output, destination.format, capability) != nullptr;
    };
    if (!form)
        form = writes(GDAL_DCAP_RASTER) && !writes(GDAL_DCAP_VECTOR) ? QueryForm::Mask
                                                                     : QueryForm::Points;
    if (form != QueryForm::Points && values.rank_count > 0)
        throw Error("-top and -bottom can only be written as points");
    if (has_questions() && is_standard_output(output))
        throw Error("the answers and the output cannot share standard output");
    if (form == QueryForm::Mask && !layer_flag.empty())
        throw Error(layer_flag + " does not apply to a mask");
    if (form != QueryForm::Mask && !mask_options.empty()) throw Error("-co applies only to a mask");
}

Window QueryRequest::window_in(const RasterInput& raster, Reporter& reporter) const {
    const Georeference georef = raster.georef();
    Box box = cell_window.value_or(Box::everything());
    if (corners) {
        const auto [upper_left, lower_right] = *corners;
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
    reporter.warn(raster.path + ": the window of " + (corners ? "-projwin" : "-srcwin") +
                  " lies off the raster, so the answer is empty");
    return {};
}

}  // namespace k2r
