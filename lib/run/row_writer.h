// Completes the rows of a join, and passes them to its sink and its chart.
#pragma once

#include "run/chart_data.h"
#include "run/class_rows.h"
#include "run/join_columns.h"
#include "run/join_run.h"

namespace k2r {

class RowWriter {
  public:
    // Checks the chart's file, and begins the sink.
    RowWriter(const JoinRequest& request, const JoinRasters& rasters,
              std::span<const SelectedBand> bands, const AddedJoins& added,
              const FeatureSource& source, ResultSink& sink);

    // `rank` counts from 1.
    void write(const Feature& feature, const JoinRow& row, uint64_t rank = 0,
               Number extreme = no_value);
    // Writes a row for each feature, unless it returns false: then they must come one by one.
    bool write_columns(std::span<const Feature> features, ValueColumns& columns);
    void expect(size_t rows) { sink_.expect(request_.splits_rows() ? rows * band_count_ : rows); }
    uint64_t rows_written() const { return rows_written_; }

    // The chart is put in place only if the sink succeeds.
    void finish(Reporter& reporter);

  private:
    const JoinRequest& request_;
    const FeatureSource& source_;
    ResultSink& sink_;
    JoinColumns columns_;
    size_t band_count_;
    std::optional<ChartData> chart_;
    std::optional<ClassRows> class_rows_;
    JoinRow part_;  // kept for its memory
    uint64_t rows_written_ = 0;
};

}  // namespace k2r
