// What gdal_k2query asks about, and its ways of answering.
#pragma once

#include "run/value_filter.h"

namespace k2r {

struct RankedCell : KeyedCell {
    size_t band;  // among those selected
    Number value;
};

struct WindowQuery {
    const RasterInput& raster;
    Georeference georef;
    Window window;
    std::vector<SelectedBand> bands;
    std::vector<KeyRange> keys;  // the range, in each band
    Cursor& cursor;

    Region region(size_t band) const { return {cursor, *bands[band].band.plane, window}; }

    // Over all bands, among the cells in range. Ties go to the earlier band, then by row order.
    std::vector<RankedCell> best(End end, uint64_t count) const;
};

struct Questions {
    std::optional<Match> match;
    bool count = false, min_max = false;
    uint64_t rank_count = 0;
    End end = End::Highest;
};

// As lines of text, or as one JSON object.
std::string answer(const WindowQuery& query, const Questions& questions, bool as_json);

// `ranked` limits the points to those of -top or -bottom.
void write_points(const WindowQuery& query, const std::optional<std::vector<RankedCell>>& ranked,
                  Destination& destination, Reporter& reporter);
void write_blocks(const WindowQuery& query, Destination& destination, Reporter& reporter);
void write_mask(const WindowQuery& query, const std::string& path, GDALDriver& driver,
                const Strings& options, Reporter& reporter);

}  // namespace k2r
