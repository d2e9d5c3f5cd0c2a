// Colour tables and raster attribute tables as bytes.
#pragma once

#include <gdal_priv.h>
#include <gdal_rat.h>

#include "base/bytes.h"

namespace k2r {

void put_palette(Bytes& out, const GDALColorTable& palette);
void put_attributes(Bytes& out, const GDALRasterAttributeTable& table);

// Both take all that is left of `in`.
std::unique_ptr<GDALColorTable> read_palette_table(ByteReader& in);
std::unique_ptr<GDALRasterAttributeTable> read_attributes(ByteReader& in);

}  // namespace k2r
