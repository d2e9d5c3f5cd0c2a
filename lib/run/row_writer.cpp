#include "run/row_writer.h"

namespace k2r {

RowWriter::RowWriter(const JoinRequest& request, const JoinRasters& rasters,
                     std::span<const SelectedBand> bands, const AddedJoins& added,
                     const FeatureSource& source, ResultSink& sink)
    : request_(request),
      source_(source),
      sink_(sink),
      columns_(request, bands, added),
      band_count_(bands.size()) {
    if (!request.chart.empty()) {
        for (const Strings& inputs : {source.files(), rasters.files()})
            check_replaceable(request.chart, true, inputs);
        check_replaceable(request.chart, request.overwrite_chart, {});
        chart_.emplace(request, bands, rasters.values->input().path);
    }
    std::vector<ResultField> fields = columns_.all();
    if (request.has_class_rows) class_rows_.emplace(request, bands, fields);
    sink.begin(fields);
}

void RowWriter::write(const Feature& feature, const JoinRow& row, uint64_t rank, Number extreme) {
    const size_t parts = request_.splits_rows() ? band_count_ : 1;
    for (size_t i = 0; i < parts; ++i) {
        const auto take_share = [&](const auto& all, auto& own) {
            const auto share = std::span(all).subspan(i * (all.size() / parts), all.size() / parts);
            own.assign(share.begin(), share.end());
        };
        part_.band = row.band + static_cast<uint32_t>(i);
        part_.definitive = row.definitive;
        take_share(row.values, part_.values);
        take_share(row.fractions, part_.fractions);
        if (chart_) chart_->add(source_, feature, part_);
        columns_.complete(part_, rank, extreme);
        if (class_rows_) {
            class_rows_->add(feature, part_, sink_, rows_written_);
        } else {
            sink_.add(feature, part_);
            ++rows_written_;
        }
    }
}

bool RowWriter::write_columns(std::span<const Feature> features, ValueColumns& columns) {
    if (chart_ || request_.per_band || !sink_.add_columns(features, columns)) return false;
    rows_written_ += features.size();
    return true;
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
