// The options of gdal_k2join.
#pragma once

#include "run/value_filter.h"
#include "vector/layer_input.h"

namespace k2r {

struct JoinOptions {
    std::string raster, vector, output;
    RangeOptions values;
    BandOptions bands;
    LayerOptions input;
    OutputOptions destination;
    std::vector<Statistic> statistics;
    PixelRule pixels = PixelRule::Fractional;
    uint64_t nearest = 0;
    std::string weights, chart;
    bool filter_only = false, per_band = false, no_index = false, explain = false;

    void add_to(Flags& flags);
    // Fills in the defaults. Throws Error for flags that do not go together.
    void settle(const Flags& flags);

    bool asks(Stat kind) const {
        return std::ranges::find(statistics, kind, &Statistic::kind) != statistics.end();
    }
};

// Both for gdal_k2join and ogr_k2index.
void add_layer_flags(Flags& flags, LayerOptions& options, const std::string& window_help);

}  // namespace k2r
