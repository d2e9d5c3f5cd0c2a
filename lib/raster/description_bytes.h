// Descriptions as the metadata bytes of a file: tagged fields, of which unknown ones are skipped.
#pragma once

#include "base/bytes.h"
#include "raster/description.h"

namespace k2r {

Bytes to_bytes(const DatasetDescription& dataset);
Bytes to_bytes(const BandDescription& band);

// Both throw CorruptData.
DatasetDescription parse_dataset_description(ByteSpan bytes);
BandDescription parse_band_description(ByteSpan bytes);

}  // namespace k2r
