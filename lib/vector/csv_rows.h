// Adds rows to a CSV file whose header OGR has written. They are the same as OGR's, which spends
// most of its time on each feature's objects. Here numbers are spelled on all threads.
#pragma once

#include <span>

#include "base/number.h"
#include "io/vsi_file.h"
#include "vector/layer_model.h"

namespace k2r {

class CsvRows {
  public:
    // `fields` are those of each row's numbers. `blame` is the file to name if writing fails.
    CsvRows(const std::string& path, std::vector<NewField> fields, std::string blame);

    // Takes the text of the rows to come from a feature's fields, but for the `fields.size()` from
    // `first_number` on, where the numbers go.
    void set_texts(const OGRFeature& feature, int first_number);
    void add(std::span<const Number> numbers);
    void finish();

  private:
    // Where, in texts_, what goes before the numbers starts, and what goes after starts and ends.
    struct Row {
        size_t before, after, end;
    };

    void spell(size_t row, std::string& out) const;
    void flush();

    VsiFile file_;
    std::string blame_;
    std::vector<NewField> fields_;
    std::string texts_;
    Row current_{};
    std::vector<Row> rows_;
    std::vector<Number> numbers_;
};

}  // namespace k2r
