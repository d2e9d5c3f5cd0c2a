// What a join asks, what it is given and what it answers.
#pragma once

#include "query/extremes.h"
#include "query/interpolation.h"
#include "query/range_queries.h"
#include "query/zonal.h"

namespace k2r {

struct JoinQuery {
    std::vector<Band> bands;  // of one size
    Georeference georef;
    PixelRule pixels = PixelRule::Fractional;
    double least_share = 0;                                // of a cell, for a polygon to have it
    Interpolation interpolation = Interpolation::Nearest;  // for points, and statistics from totals
    uint32_t columns_per_turn = 0;  // of longitude, if the raster goes all round the world
    std::optional<ValueRange> range;
    Match match = Match::Any;
    bool per_band = false;     // a row for each feature and band, each band tested alone
    bool filter_only = false;  // stop after the rectangle step
    std::vector<Statistic> statistics;
    std::vector<ValueRange> bins;  // if there are any, they are the classes
    std::optional<Weights> weights;
    // Makes a shape's polygons valid, and returns whether they were not. Called from many threads.
    std::function<bool(Shape&)> repair;

    size_t bands_per_row() const { return per_band ? 1 : bands.size(); }
    bool needs_only_totals() const {
        return std::ranges::all_of(statistics, is_from_totals, &Statistic::kind);
    }
    // Whether every subject gets one row, of values that doubles hold.
    bool suits_columns() const {
        return !range && !per_band && !statistics.empty() && class_statistics() == 0 &&
               std::ranges::all_of(bands, [](const Band& band) {
                   return size_of(band.plane->type()) < 8 || is_float(band.plane->type());
               });
    }
    size_t class_statistics() const {
        return std::ranges::count_if(statistics, &Statistic::is_per_class);
    }
};

// A feature's shape. It is repaired only if its exact cells turn out to matter.
struct Subject {
    enum class State : uint8_t { Unchecked, Valid, Repaired };

    Shape shape;
    State state = State::Unchecked;
    const Coverage* cells = nullptr;  // of a raster's zone, which has no shape

    // Keeps the memory of a small shape for the next one.
    void reset() {
        constexpr size_t small = 32;
        if (shape.points.capacity() > small) shape = {};
        shape.clear();
        cells = nullptr;
        state = State::Unchecked;
    }
};

struct JoinRow {
    uint32_t subject = 0;
    uint32_t band = 0;  // if per_band
    bool definitive = false;
    // For each band of the row in turn, each statistic.
    std::vector<Number> values;
    // For each band of the row in turn, the classes of each statistic that is per class.
    std::vector<std::vector<ValueWeight>> fractions;
};

// With room for its statistics.
inline JoinRow blank_row(const JoinQuery& query, uint32_t subject, size_t first_band,
                         bool definitive) {
    return {
        subject, static_cast<uint32_t>(first_band), definitive,
        std::vector<Number>(query.bands_per_row() * query.statistics.size()),
        std::vector<std::vector<ValueWeight>>(query.bands_per_row() * query.class_statistics())};
}

// The values of one row for each subject: a column for each of a row's values, with NaN for null.
// They take a fraction of the memory and time that rows do.
using ValueColumns = std::vector<std::vector<double>>;

inline void put_row(const JoinRow& row, ValueColumns& columns) {
    for (size_t i = 0; i < columns.size(); ++i) columns[i][row.subject] = row.values[i].to_double();
}

// A subject that the rectangle step has not dropped.
struct Candidate {
    uint32_t subject;
    bool accepted;

    // Whether its exact cells have yet to be tested against the range.
    bool needs_test(const JoinQuery& query) const {
        return query.range && !query.filter_only && !accepted;
    }
};

// Is told, from any thread, how much more of a call's work is done, as a share of it.
using WorkDone = std::function<void(double share)>;

struct JoinCounters : TreeCounters {
    uint64_t dropped = 0, accepted = 0;  // in the rectangle step
    uint64_t refined = 0;
};

}  // namespace k2r
