// What a join is asked, whichever way the question came. Messages name the flags of gdal_k2join.
#pragma once

#include "coverage/edge_tracer.h"
#include "query/interpolation.h"
#include "query/statistic.h"
#include "raster/band_selection.h"
#include "run/value_filter.h"
#include "run/value_source.h"

namespace k2r {

struct JoinRequest {
    ValueFilter values;
    BandSelection bands;
    ValueSource source;
    std::vector<Statistic> statistics;
    PixelRule pixels = PixelRule::Fractional;
    double least_share = 0, buffer_metres = 0;
    Interpolation interpolation = Interpolation::Nearest;
    std::optional<double> fill_weight;
    std::vector<Bound> bin_edges;
    std::string prefix;
    bool lists_cells = false, has_class_rows = false;
    uint64_t nearest = 0;
    bool filter_only = false, per_band = false, names_bands = false;
    std::string chart;
    bool overwrite_chart = false;
    bool use_index = true, explain = false;
    int threads = 0;  // 0 is every core

    // These take the user's words, and throw Error.
    void add_statistics(const Strings& names);
    void set_pixels(const std::string& name);
    void set_interpolation(const std::string& name);
    void set_bins(const Strings& edges);

    // Call it once the rest is set. Fills in the defaults, and throws Error for parts that do not
    // go together.
    void settle(bool has_weights, bool has_added_rasters = false);
    // Throws Error for what needs geometries.
    void check_suits_zones(bool has_weights, bool has_added_rasters) const;

    // Each holds its lower edge, and the last both.
    std::vector<ValueRange> bins() const;
    // Such as 0_30.
    Strings bin_names() const;

    bool asks(Stat kind) const {
        return std::ranges::find(statistics, kind, &Statistic::kind) != statistics.end();
    }
    // Where no band is tested alone, a feature's bands take less memory as one row, which is split
    // as it is written.
    bool splits_rows() const { return per_band && !values.range && nearest == 0 && !lists_cells; }
    // Whether features keep their order and give at most one row.
    bool gives_one_row_each() const {
        return !per_band && !lists_cells && !has_class_rows && nearest == 0 &&
               values.rank_count == 0;
    }
};

}  // namespace k2r
