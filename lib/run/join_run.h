// One run of gdal_k2join. Reading, joining and writing overlap, a few batches at a time.
#pragma once

#include "geo/geodesy.h"
#include "run/chart_data.h"
#include "run/join_columns.h"
#include "run/join_notes.h"

namespace k2r {

class JoinRun {
  public:
    // Opens the inputs and checks the output. Throws Error.
    JoinRun(const JoinOptions& options, Reporter& reporter);

    // Call it within the task arena that it may use.
    void run();

  private:
    struct Contender {
        OGRFeatureUniquePtr feature;
        Subject subject;
    };

    JoinQuery make_query() const;
    Strings input_files() const;
    size_t batch_size() const;
    std::optional<LayerIndex> open_index() const;
    void read_candidates(const LayerIndex& index);

    void run_pipeline();
    void project(Batch& batch);
    void find_nearest(Batch& batch);
    void rank(Batch& batch);
    void write(OGRFeature& feature, JoinRow& row, uint64_t rank = 0, Number extreme = no_value);
    void write_ranked();
    void explain() const;

    const JoinOptions& options_;
    Reporter& reporter_;
    RasterInput raster_;
    std::optional<RasterInput> weights_;
    std::vector<SelectedBand> bands_;
    PlainCrs raster_crs_;
    Join join_;
    LayerInput input_;
    Destination destination_;
    PlainCrs layer_crs_;
    CellProjector projector_;
    tbb::enumerable_thread_specific<std::optional<CellProjector>> projectors_;
    std::mutex copying_projector_;
    JoinColumns columns_;
    FeatureBatches batches_;
    JoinNotes notes_;
    std::optional<ResultTable> table_;
    std::optional<ChartData> chart_;
    std::unique_ptr<Metric> metric_;
    std::optional<Ranking> ranking_;
    std::map<uint64_t, Contender> contenders_;  // by position
    uint64_t unread_ = 0, rows_written_ = 0;
    double progress_ = 0;
    std::atomic<int64_t> engine_nanoseconds_ = 0;
};

}  // namespace k2r
