// Gathers the rows of a join as columns in memory.
#pragma once

#include "run/class_fields.h"
#include "vector/attribute_columns.h"

namespace k2r {

struct ResultColumn : ClassFields::Field {
    // A real column has `reals`, with NaN for null. Any other has `integers` and `is_null`.
    std::vector<double> reals;
    std::vector<int64_t> integers;
    std::vector<uint8_t> is_null;

    void add(Number value) {
        if (kind == NewField::Kind::Real) return reals.push_back(value.to_double());
        is_null.push_back(value.is_nan());
        integers.push_back(value.is_nan() ? 0 : value.to_int64().value());
    }
};

struct ResultTable {
    std::vector<int64_t> feature_ids;   // of the features that have a row
    std::vector<int64_t> row_features;  // for each row, its feature among those
    std::vector<ResultField> fields;    // that the columns have their origins in
    std::vector<ResultColumn> columns;
    std::optional<AttributeColumns> attributes;  // of the same features
};

class TableSink final : public ResultSink {
  public:
    // `attributes` is given only if the features come from a layer.
    explicit TableSink(std::optional<AttributeColumns> attributes = {}) {
        table_.attributes = std::move(attributes);
    }

    void begin(const std::vector<ResultField>& fields) override;
    void add(const Feature& feature, const JoinRow& row) override;
    bool add_columns(std::span<const Feature> features, ValueColumns& columns) override;
    void expect(size_t rows) override;
    void finish() override;

    // After finish().
    ResultTable take() { return std::move(table_); }

  private:
    void make_columns();
    void add_row_of(const Feature& feature);
    void append(std::span<const Number> values);
    void empty_block();

    ResultTable table_;
    std::vector<Number> block_;  // rows that are not in the columns yet
    ClassFields fields_;
    std::optional<uint64_t> last_position_;
    std::vector<JoinRow> waiting_;  // until all classes are known
};

}  // namespace k2r
