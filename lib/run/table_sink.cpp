#include "run/table_sink.h"

namespace k2r {

void TableSink::begin(const std::vector<ResultField>& fields) {
    table_.fields = fields;
    fields_ = ClassFields(fields);
    if (fields_.empty()) make_columns();
}

void TableSink::make_columns() {
    for (ClassFields::Field& field : fields_.expanded_fields())
        table_.columns.push_back({std::move(field), {}, {}, {}});
}

void TableSink::add_row_of(const Feature& feature) {
    if (last_position_ != feature.position) {
        last_position_ = feature.position;
        table_.feature_ids.push_back(feature.id);
        if (table_.attributes) table_.attributes->add(*feature.record);
    }
    table_.row_features.push_back(std::ssize(table_.feature_ids) - 1);
}

bool TableSink::add_columns(std::span<const Feature> features, ValueColumns& columns) {
    empty_block();
    for (const Feature& feature : features) add_row_of(feature);
    for (size_t i = 0; i < columns.size(); ++i) {
        ResultColumn& column = table_.columns[i];
        if (column.kind != NewField::Kind::Real) {
            for (const double value : columns[i]) column.add(value);
        } else if (column.reals.empty()) {
            column.reals = std::move(columns[i]);
        } else {
            column.reals.insert(column.reals.end(), columns[i].begin(), columns[i].end());
        }
        columns[i] = {};
    }
    return true;
}

void TableSink::add(const Feature& feature, const JoinRow& row) {
    add_row_of(feature);
    if (fields_.empty()) return append(row.values);
    fields_.add(row);
    waiting_.push_back(row);
}

void TableSink::append(std::span<const Number> values) {
    // Enough for each column to get whole cache lines.
    constexpr size_t rows_at_once = 32;
    block_.insert(block_.end(), values.begin(), values.end());
    if (block_.size() >= rows_at_once * table_.columns.size()) empty_block();
}

void TableSink::empty_block() {
    const size_t width = table_.columns.size();
    for (size_t i = 0; i < width; ++i) {
        for (size_t at = i; at < block_.size(); at += width) table_.columns[i].add(block_[at]);
    }
    block_.clear();
}

void TableSink::expect(size_t rows) {
    const size_t total = table_.row_features.size() + rows;
    for (ResultColumn& column : table_.columns) {
        if (column.kind == NewField::Kind::Real && total > column.reals.capacity())
            column.reals.reserve(std::max(total, 2 * column.reals.capacity()));
    }
}

void TableSink::finish() {
    if (!fields_.empty()) make_columns();
    for (const JoinRow& row : waiting_) {
        check_cancelled();
        append(fields_.expanded_values(row));
    }
    empty_block();
}

}  // namespace k2r
