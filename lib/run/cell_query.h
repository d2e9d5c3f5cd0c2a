// The cells that a query is about, and the ways of writing them out.
#pragma once

#include "run/open_raster.h"
#include "run/query_request.h"

namespace k2r {

struct RankedCell : KeyedCell {
    size_t band;  // among those selected
    Number value;
};

struct CellQuery {
    OpenRaster& raster;
    Georeference georef;
    std::vector<Window> windows;  // none is empty; there are two across a seam of longitude
    std::vector<SelectedBand> bands;
    std::vector<KeyRange> keys;  // the range, in each band
    Cursor& cursor;

    // Calls visit(band, window, region) for each band and window.
    template <class Visit>
    void for_each_region(Visit&& visit) const {
        for (size_t band = 0; band < bands.size(); ++band) {
            for (const Window& window : windows)
                visit(band, window, Region(cursor, *bands[band].band.plane, window));
        }
    }

    // Over all bands, among the cells in range. Ties go to the earlier band, then by row order.
    std::vector<RankedCell> best(End end, uint64_t count) const;
};

// `ranked` limits the points to those of -top or -bottom.
void write_points(const CellQuery& query, const std::optional<std::vector<RankedCell>>& ranked,
                  Destination& destination, Reporter& reporter);
void write_blocks(const CellQuery& query, Destination& destination, Reporter& reporter);
void write_mask(const CellQuery& query, const std::string& path, GDALDriver& driver,
                const Strings& options, Reporter& reporter);

}  // namespace k2r
