// A GDAL band's cells as planes.
#pragma once

#include "format/plane_id.h"
#include "format/plane_source.h"
#include "raster/description.h"

namespace k2r {

// Of one part, for a complex band. Throws Error for a type that K2R does not know.
ValueType value_type_of(GDALRasterBand& band);
ValueType value_type_of(GDALDataType type);

// GDT_Unknown if this GDAL has no such type.
GDALDataType gdal_type_of(ValueType type, bool is_complex);

// A nodata value that no cell can hold is left out.
CellFormat cell_format_of(ValueType type, const NoData& nodata);

// `band` and `mask`, which may be null, must outlive the source. Read errors throw.
PlaneSource source_of(GDALRasterBand& band, Role role, const CellFormat& format,
                      GDALRasterBand* mask);

inline bool is_complex(GDALRasterBand& band) {
    return GDALDataTypeIsComplex(band.GetRasterDataType()) != 0;
}

}  // namespace k2r
