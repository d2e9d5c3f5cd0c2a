#include "run/table_sink.h"

namespace k2r {

void TableSink::begin(const std::vector<ResultField>& fields) {
    fields_ = ClassFields(fields);
    if (fields_.empty()) make_columns();
}

void TableSink::make_columns() {
    for (ClassFields::Field& field : fields_.expanded_fields())
        table_.columns.push_back({std::move(field), {}, {}, {}});
}

void TableSink::add(const Feature& feature, const JoinRow& row) {
    if (last_position_ != feature.position) {
        last_position_ = feature.position;
        table_.feature_ids.push_back(feature.id);
        if (table_.attributes) table_.attributes->add(*feature.record);
    }
    table_.row_features.push_back(std::ssize(table_.feature_ids) - 1);
    if (fields_.empty()) return append(row.values);
    fields_.add(row);
    waiting_.push_back(row);
}

void TableSink::append(std::span<const Number> values) {
    for (size_t i = 0; i < values.size(); ++i) {
        ResultColumn& column = table_.columns[i];
        if (column.kind == NewField::Kind::Real) {
            column.reals.push_back(values[i].to_double());
        } else {
            column.is_null.push_back(values[i].is_nan());
            column.integers.push_back(values[i].is_nan() ? 0 : values[i].to_int64().value());
        }
    }
}

void TableSink::finish() {
    if (fields_.empty()) return;
    make_columns();
    for (const JoinRow& row : waiting_) {
        check_cancelled();
        append(fields_.expanded_values(row));
    }
}

}  // namespace k2r
