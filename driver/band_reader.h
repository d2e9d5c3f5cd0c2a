// Decodes windows of bands straight into a caller's buffer, past GDAL's block cache.
#pragma once

#include <gdal_priv.h>

#include "format/plane.h"
#include "io/guard.h"

namespace k2r {

// The planes of one band, and the type that GDAL sees.
struct BandCells {
    std::shared_ptr<const Plane> values, imaginary;
    // Byte for Int8 before GDAL 3.7, and a Float32 type for Float16 before 3.11.
    GDALDataType type = GDT_Unknown;

    BandCells(std::shared_ptr<const Plane> value_plane,
              std::shared_ptr<const Plane> imaginary_plane);

    // Whether the plane's bit patterns are the band's cells.
    bool is_plain() const {
        return static_cast<size_t>(GDALGetDataTypeSizeBytes(type)) == size_of(values->type());
    }
};

struct Request {
    Window window;
    GDALDataType type;
    GSpacing cell_step, row_step;
    const GDALRasterIOExtraArg* extra = nullptr;

    // False if GDAL has to resample, or for wide reads of a few rows, which its cache serves
    // better.
    bool is_direct(int buffer_width, int buffer_height) const;
    Progress progress() const {
        return extra != nullptr ? Progress{extra->pfnProgress, extra->pProgressData} : Progress{};
    }
};

struct BandBuffer {
    const BandCells* band;
    uint8_t* data;
};

void read_bands(std::span<const BandBuffer> buffers, const Request& request);

// A tile as a block of GDAL that is `width` cells wide. What lies beyond the raster is 0.
void read_block(const BandCells& band, Cell tile, int width, std::span<uint8_t> bytes);

}  // namespace k2r
