#include "run/row_writer.h"

namespace k2r {

RowWriter::RowWriter(const JoinRequest& request, const JoinRasters& rasters,
                     std::span<const SelectedBand> bands, const FeatureSource& source,
                     ResultSink& sink)
    : request_(request), source_(source), sink_(sink), columns_(request, bands) {
    if (!request.chart.empty()) {
        for (const Strings& inputs : {source.files(), rasters.files()})
            check_replaceable(request.chart, true, inputs);
        check_replaceable(request.chart, request.overwrite_chart, {});
        chart_.emplace(request, bands, rasters.values->input().path);
    }
    sink.begin(columns_.all());
}

void RowWriter::write(const Feature& feature, const JoinRow& row, uint64_t rank, Number extreme) {
    if (chart_) chart_->add(source_, feature, row);
    // A copy into memory that is there costs less than growing each row.
    whole_row_ = row;
    columns_.complete(whole_row_, rank, extreme);
    sink_.add(feature, whole_row_);
    ++rows_written_;
}

void RowWriter::finish(Reporter& reporter) {
    if (!chart_) return sink_.finish();
    Staging chart_file(request_.chart);
    chart_->stage(chart_file, reporter);
    sink_.finish();
    const Task::Scope too_late_to_cancel(nullptr);
    chart_file.commit();
}

}  // namespace k2r
