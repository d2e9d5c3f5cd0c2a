// Gathers the series that -chart draws from the rows of a join.
#pragma once

#include "run/chart.h"
#include "run/join_request.h"

namespace k2r {

class ChartData {
  public:
    ChartData(const JoinOptions& options, std::span<const SelectedBand> bands,
              const LayerInput& input);

    // Takes rows as the join made them, those of one feature together.
    void add(const OGRFeature& feature, const JoinRow& row);

    void stage(const Staging& file, Reporter& reporter);

  private:
    const JoinOptions& options_;
    std::vector<double> xs_;  // for each band
    size_t statistic_ = 0;
    int name_field_ = -1;
    Chart chart_;
    uint64_t features_ = 0;
    std::optional<std::pair<GIntBig, uint32_t>> last_;  // id and subject
};

}  // namespace k2r
