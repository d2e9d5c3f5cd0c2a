// Turns a row's classes into rows of their own, with the fields `class` and `class_name`.
#pragma once

#include "run/join_request.h"
#include "run/result_sink.h"

namespace k2r {

class ClassRows {
  public:
    // Makes each field that stands for classes a plain one, and adds its own.
    ClassRows(const JoinRequest& request, std::span<const SelectedBand> bands,
              std::vector<ResultField>& fields);

    // A row without classes stays one row.
    void add(const Feature& feature, const JoinRow& row, ResultSink& sink,
             uint64_t& rows_written) const;

  private:
    Number name_of(size_t band, Number value) const;

    std::span<const SelectedBand> bands_;
    std::vector<Bound> bin_edges_;
    std::vector<size_t> places_;           // of the fields that stood for classes
    std::map<std::string, size_t> names_;  // with their places in the field's texts
};

}  // namespace k2r
