// Where the rows of a join go.
#pragma once

#include "query/join_query.h"
#include "raster/band_selection.h"
#include "run/feature_source.h"
#include "vector/layer_output.h"

namespace k2r {

// One of a row's values.
struct ResultField : NewField {
    // If set, this stands for a field per class, named with the class and then this.
    std::optional<std::string> class_suffix;  // with `texts`, the classes are places in those
    // Of a statistic of one band: its name, and that band.
    std::string statistic = {};
    std::shared_ptr<const SelectedBand> band = nullptr;
};

// Calls never overlap, but may come from any thread. Unless finish() succeeds, nothing is kept.
class ResultSink {
  public:
    virtual ~ResultSink() = default;

    virtual void begin(const std::vector<ResultField>& fields) = 0;
    // A hint that so many rows are about to come.
    virtual void expect(size_t /*rows*/) {}
    // The row has a value for each field, and shares for each that stands for classes. The rows of
    // one feature come together.
    virtual void add(const Feature& feature, const JoinRow& row) = 0;
    // Adds a row for each feature, and may take the columns' memory. A sink that returns false has
    // done nothing, and gets the rows one by one.
    virtual bool add_columns(std::span<const Feature> /*features*/, ValueColumns& /*columns*/) {
        return false;
    }
    virtual void finish() = 0;
};

}  // namespace k2r
