// Which new fields a join writes, and how its rows get their values.
#pragma once

#include "run/join_request.h"
#include "run/layer_sink.h"

namespace k2r {

class JoinColumns {
  public:
    JoinColumns(const JoinOptions& options, std::span<const SelectedBand> bands);

    const std::vector<Column>& all() const { return columns_; }

    // Puts before a row's statistics what the columns have there. `rank` counts from 1.
    void complete(JoinRow& row, uint64_t rank = 0, Number extreme = no_value) const;

  private:
    const JoinOptions& options_;
    std::span<const SelectedBand> bands_;
    bool adds_extreme_ = false;
    std::vector<Column> columns_;
};

}  // namespace k2r
