// Takes the rows of a join to the output layer. They wait in a spool if the fields are not known
// until the end, as with frac, or if the output must not be opened while the input is.
#pragma once

#include "query/join_query.h"
#include "vector/feature_spool.h"
#include "vector/layer_input.h"
#include "vector/layer_output.h"

namespace k2r {

// One of a row's values.
struct Column : NewField {
    // If set, the column stands for a field per class, named frac_<class> and then this.
    std::optional<std::string> class_suffix;
};

class ResultTable {
  public:
    // `one_row_each` says that features keep their order and give at most one row, so that they
    // can keep their ids.
    ResultTable(Destination& destination, LayerInput& input, std::vector<Column> columns,
                bool one_row_each, Reporter& reporter);

    void add(OGRFeature& feature, const JoinRow& row);

    // Closes the input if need be, and commits the output.
    void finish();

  private:
    void open();
    void write(OGRFeature& feature, const JoinRow& row);

    Destination& destination_;
    LayerInput& input_;
    Reporter& reporter_;
    std::vector<Column> columns_;
    LayerModel model_;
    std::vector<std::set<Number>> classes_;  // for each column of classes
    size_t class_count_ = 0;
    std::optional<FeatureSpool> spool_;
    std::optional<LayerOutput> output_;
};

}  // namespace k2r
