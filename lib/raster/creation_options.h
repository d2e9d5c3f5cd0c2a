// The creation options: their list for GDAL, and their meaning.
#pragma once

#include <gdal.h>

#include <string>
#include <vector>

#include "raster/description.h"
#include "tile/tile_encoder.h"

namespace k2r {

struct CreationOptions {
    Structure structure = Structure::K2Raster;
    TileShape shape;
    Codecs codecs = Codecs::Speed;
    bool overviews = true;
    bool stores_all_levels = false;
    std::string resampling;  // empty to choose by band, and to reuse the source's overviews
    std::vector<int> overview_factors;  // empty to halve until one tile holds the raster
    int threads = 0;
    bool signed_byte = false;
    bool is_rgb = false, has_alpha = false;
};

extern const char* const creation_option_list;

// Throws Error for a value that is not allowed.
CreationOptions parse_creation_options(CSLConstList options);

struct ResamplingMethod {
    const char* name;
    GDALRIOResampleAlg algorithm;
    double reach;  // of its kernel, in cells of the level that it makes
};

// From a spelling that BuildOverviews() takes. Throws Error.
const ResamplingMethod& parse_resampling(const std::string& name);

}  // namespace k2r
