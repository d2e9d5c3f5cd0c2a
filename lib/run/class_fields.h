// Gives frac a field for each class that any row has, which is known only after the last row.
#pragma once

#include <set>

#include "run/result_sink.h"

namespace k2r {

class ClassFields {
  public:
    struct Field : NewField {
        size_t origin;  // among the fields of the rows
        std::optional<Number> class_value;
    };

    explicit ClassFields(std::vector<ResultField> fields = {});

    // Whether no field stands for classes.
    bool empty() const { return classes_.empty(); }
    size_t row_size() const { return fields_.size(); }

    // Throws Error if there come to be too many.
    void add(const JoinRow& row);

    // These two are for after the last add().
    std::vector<Field> expanded_fields() const;
    std::vector<Number> expanded_values(const JoinRow& row) const;

  private:
    std::vector<ResultField> fields_;
    std::vector<std::set<Number>> classes_;  // for each field that stands for classes
    size_t class_count_ = 0;
};

}  // namespace k2r
