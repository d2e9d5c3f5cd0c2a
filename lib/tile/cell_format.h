// What the cells of a plane are, and which of them are values.
#pragma once

#include <array>
#include <optional>

#include "tile/value_type.h"

namespace k2r {

// A cell is valid unless it is NaN, matches nodata or is masked.
struct CellFormat {
    ValueType type = ValueType::UInt8;
    std::optional<uint64_t> nodata;  // the bit pattern, zero-extended

    bool operator==(const CellFormat&) const = default;
};

// The keys that match nodata as they do in GDAL's mask: equal ones, floats within about 5e-7 of it,
// and floats so large that their sum with it overflows. Either range may be empty.
std::array<KeyRange, 2> nodata_keys(const CellFormat& format);

bool is_valid(const CellFormat& format, uint64_t bits);

}  // namespace k2r
