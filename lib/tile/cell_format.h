// What the cells of a plane are, and which of them are values.
#pragma once

#include <optional>

#include "tile/value_type.h"

namespace k2r {

// A cell is valid unless it is NaN, equals nodata (0.0 and -0.0 are equal) or is masked.
struct CellFormat {
    ValueType type = ValueType::UInt8;
    std::optional<uint64_t> nodata;  // the bit pattern, zero-extended

    bool operator==(const CellFormat&) const = default;
};

}  // namespace k2r
