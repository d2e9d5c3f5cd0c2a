// The fields that say what a row's band stands for: `variable`, and one for each other dimension.
#pragma once

#include "raster/band_selection.h"
#include "vector/layer_model.h"

namespace k2r {

class LabelColumns {
  public:
    LabelColumns() = default;
    explicit LabelColumns(std::span<const SelectedBand> bands);

    // None if the bands have no such labels.
    const std::vector<NewField>& fields() const { return fields_; }
    // `band` is a place among those given.
    void append_values(size_t band, std::vector<Number>& values) const {
        for (const std::vector<Number>& column : columns_) values.push_back(column[band]);
    }

  private:
    // An empty text is null.
    void add(const std::string& name, const Strings& texts, bool may_be_numbers);

    std::vector<NewField> fields_;
    std::vector<std::vector<Number>> columns_;  // a value for each band
};

// What ends the name of each band's fields in a wide row, such as _b1. They all differ.
Strings band_suffixes(std::span<const SelectedBand> bands, bool by_label);

}  // namespace k2r
