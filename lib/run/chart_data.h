// Gathers the series that -chart draws from the rows of a join.
#pragma once

#include "query/join_query.h"
#include "run/chart.h"
#include "run/feature_source.h"
#include "run/join_request.h"

namespace k2r {

class ChartData {
  public:
    ChartData(const JoinRequest& request, std::span<const SelectedBand> bands,
              const std::string& raster_name);

    // Takes rows as the join made them, those of one feature together.
    void add(const FeatureSource& source, const Feature& feature, const JoinRow& row);

    void stage(const Staging& file, Reporter& reporter);

  private:
    const JoinRequest& request_;
    std::vector<double> xs_;  // for each band
    size_t statistic_ = 0;
    Chart chart_;
    uint64_t features_ = 0;
    std::optional<uint64_t> last_position_;
};

}  // namespace k2r
