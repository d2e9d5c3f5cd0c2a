// Takes the rows of a join to an output layer, with the attributes of their features. They wait in
// a spool if the fields are not known until the end, or if the output must not be opened while the
// input is.
#pragma once

#include "run/class_fields.h"
#include "run/join_request.h"
#include "vector/feature_spool.h"

namespace k2r {

class LayerSink final : public ResultSink {
  public:
    // Checks the output, and throws Error. The features must come from `input`. `other_inputs` are
    // the other files that the join reads.
    LayerSink(const std::string& path, const OutputOptions& options, LayerInput& input,
              const Strings& other_inputs, const JoinRequest& request, Reporter& reporter);

    // Before begin(): puts each feature's id into a field before the join's own.
    void add_id_field(std::string name) { id_field_ = std::move(name); }

    void begin(const std::vector<ResultField>& fields) override;
    void add(const Feature& feature, const JoinRow& row) override;
    // Closes the input if need be, and commits the output.
    void finish() override;

  private:
    bool gathers_keys() const {
        return destination_.has_old_rows() && model_.adds_key && model_.keys_increase();
    }
    void open();
    void add_row(OGRFeature& feature, const JoinRow& row);
    void write(OGRFeature& feature, const JoinRow& row);

    LayerInput& input_;
    Reporter& reporter_;
    Destination destination_;
    LayerModel model_;
    bool finds_geometry_type_ = false;  // from the features, as the output needs one
    std::string id_field_;
    std::optional<uint64_t> last_position_;
    ClassFields fields_;
    std::optional<FeatureSpool> spool_;
    std::optional<LayerOutput> output_;
};

}  // namespace k2r
