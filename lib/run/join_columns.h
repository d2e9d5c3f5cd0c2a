// Which new fields a join writes, and how its rows get their values.
#pragma once

#include "run/added_joins.h"
#include "run/join_request.h"
#include "run/label_columns.h"
#include "run/result_sink.h"

namespace k2r {

class JoinColumns {
  public:
    JoinColumns(const JoinRequest& request, std::span<const SelectedBand> bands,
                const AddedJoins& added);

    const std::vector<ResultField>& all() const { return columns_; }

    // Puts around a row's statistics what the columns have there. `rank` counts from 1.
    void complete(JoinRow& row, uint64_t rank = 0, Number extreme = no_value) const;

  private:
    void add(std::string name, NewField::Kind kind) {
        columns_.push_back({{std::move(name), kind}, {}});
    }
    NewField::Kind kind_of_values(std::span<const SelectedBand> bands) const;
    void add_statistics(std::span<const SelectedBand> bands, const std::string& raster_name);

    const JoinRequest& request_;
    std::span<const SelectedBand> bands_;
    LabelColumns labels_;
    bool adds_extreme_ = false, names_band_;
    std::vector<ResultField> columns_;
};

}  // namespace k2r
