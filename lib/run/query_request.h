// What a query of a window of cells is asked. Messages name the flags of gdal_k2query.
#pragma once

#include "raster/band_selection.h"
#include "run/value_filter.h"
#include "run/value_source.h"
#include "vector/destination.h"

namespace k2r {

enum class QueryForm { Points, Blocks, Mask };

struct QueryRequest {
    ValueFilter values;
    BandSelection bands;
    ValueSource source;
    bool count = false, min_max = false;
    // At most one of these. With neither, the window is the whole raster.
    std::optional<Box> cell_window;
    std::optional<std::pair<Point, Point>> corners;  // upper left and lower right, in the CRS

    std::string output;  // empty for none
    std::optional<QueryForm> form;
    OutputOptions destination;
    Strings mask_options;
    bool explain = false;

    // Throws Error.
    void set_form(const std::string& name);
    // Call it once the rest is set. Fills in the defaults, and throws Error for parts that do not
    // go together.
    void settle();

    // With an output, the best cells go there.
    bool answers_rank() const { return values.rank_count > 0 && output.empty(); }
    bool has_questions() const { return values.match || count || min_max || answers_rank(); }

    // Within the raster. There is none, with a warning, if the window is off it, and there are two
    // if it crosses the raster's seam of longitude. `cell_window` is in the cells of `main`.
    std::vector<Window> windows_in(const OpenRaster& open, const OpenRaster& main,
                                   Reporter& reporter) const;
};

}  // namespace k2r
