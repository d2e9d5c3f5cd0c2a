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
    if (bands.reduction == Reduction::Count && values.match)
        throw Error("-over_time count cannot be combined with -match");
    bands.settle(values.range);
    source.options.variables = bands.choice.variables;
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

std::vector<Window> QueryRequest::windows_in(const OpenRaster& open, const OpenRaster& main,
                                             Reporter& reporter) const {
    const RasterInput& raster = open.input();
    const Georeference georef = raster.georef();
    std::vector<Window> windows;
    const auto add = [&](const Box& box) {
        Window window{clamp_to_grid(box.low.x, raster.width),
                      clamp_to_grid(box.low.y, raster.height),
                      clamp_to_grid(std::ceil(box.high.x), raster.width),
                      clamp_to_grid(std::ceil(box.high.y), raster.height)};
        if (window.empty()) return;
        if (!windows.empty() && window.x0 <= windows.back().x1 && windows.back().x0 <= window.x1) {
            windows.back() = hull(windows.back(), window);
        } else {
            windows.push_back(window);
        }
    };
    const auto own_cell = [&](Point of_main) {
        const bool is_same_grid =
            raster.width == main.input().width && raster.height == main.input().height;
        return is_same_grid ? of_main : snap(georef.cell_at(main.georef().position(of_main)));
    };
    if (cell_window) add({own_cell(cell_window->low), own_cell(cell_window->high)});
    if (!cell_window && !corners) add(Box::everything());
    if (corners) {
        raster.check_placed();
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
        const Box box = Box::of(std::array{upper_left, lower_right}), extent = georef.extent();
        const double period = period_of(open.crs());
        const bool stays =
            period == 0 || (extent.low.x <= box.low.x && box.high.x <= extent.high.x);
        const auto [first, last] =
            stays ? std::pair<int64_t, int64_t>() : turns_between(box, extent, period);
        for (int64_t turn = first; turn <= last; ++turn) {
            const auto cell_of = [&](Point corner) {
                return snap(
                    georef.cell_at({corner.x + static_cast<double>(turn) * period, corner.y}));
            };
            add(Box::of(std::array{cell_of(box.low), cell_of(box.high)}));
        }
    }
    if (!windows.empty()) return windows;
    reporter.warn(raster.path + ": the window of " + (corners ? "-projwin" : "-srcwin") +
                  " lies off the raster, so the answer is empty");
    return {};
}

}  // namespace k2r
