// Runs a query of a window of cells.
#pragma once

#include "run/open_raster.h"
#include "run/query_request.h"

namespace k2r {

struct FoundCell {
    Number value;
    Cell cell;
    Point centre;
    int band = 0;  // as in SelectedBand
    BandLabel label;
};

// Each is set if it was asked for.
struct QueryAnswers {
    std::optional<bool> matches;
    std::optional<Number> count;
    // The first two hold one cell, or none if no cell is in range.
    std::optional<std::vector<FoundCell>> min, max, ranked;
    bool has_several_bands = false;
};

// Call it within a GdalTask. Throws Error and Cancelled. Precondition: the request is settled.
QueryAnswers run_query(const QueryRequest& request, const std::shared_ptr<OpenRaster>& main,
                       std::span<const AddedRaster> added, Reporter& reporter);

}  // namespace k2r
