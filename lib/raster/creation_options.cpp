#include "raster/creation_options.h"

#include "k2r/error.h"

namespace k2r {

const char* const creation_option_list = R"(<CreationOptionList>
<Option name='OPTIMIZE' type='string-select' default='SPEED'
    description='SIZE makes smaller files, which are slower to write and to read'>
  <Value>SPEED</Value><Value>SIZE</Value>
</Option>
<Option name='STRUCTURE' type='string-select' default='K2RASTER'
    description='How tiles are stored. K2ACC allows at most 4096 distinct values per tile'>
  <Value>K2RASTER</Value><Value>K2ACC</Value>
</Option>
<Option name='BLOCKSIZE' type='int' default='256' min='16' max='1024'
    description='Side of a tile, a power of two'/>
<Option name='K' type='string' default='4,4'
    description='Split of each level of a tile: a list of 2, 4, 8 or 16'/>
<Option name='OVERVIEWS' type='string-select' default='AUTO'
    description='AUTO copies the overviews of the source, or else stores only the coarse
 levels and computes the others when they are read. ALL stores every level'>
  <Value>AUTO</Value><Value>ALL</Value><Value>NONE</Value>
</Option>
<Option name='RESAMPLING' type='string-select'
    description='Computes overviews this way. Default: NEAREST for classes, else AVERAGE'>
  <Value>NEAREST</Value><Value>AVERAGE</Value><Value>BILINEAR</Value><Value>CUBIC</Value>
  <Value>CUBICSPLINE</Value><Value>LANCZOS</Value><Value>GAUSS</Value><Value>MODE</Value>
  <Value>RMS</Value>
</Option>
<Option name='NUM_THREADS' type='string'
    description='Number of threads, or ALL_CPUS. Default: GDAL_NUM_THREADS, else ALL_CPUS'/>
<Option name='PIXELTYPE' type='string-select' default='DEFAULT'
    description='SIGNEDBYTE marks Byte bands as signed'>
  <Value>DEFAULT</Value><Value>SIGNEDBYTE</Value>
</Option>
<Option name='TILED' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='BLOCKXSIZE' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='BLOCKYSIZE' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='INTERLEAVE' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='COMPRESS' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='PREDICTOR' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='ZLEVEL' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='ZSTD_LEVEL' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='JPEG_QUALITY' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='BIGTIFF' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='SPARSE_OK' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='COPY_SRC_OVERVIEWS' type='string' description='Of GeoTIFF, and ignored'/>
<Option name='PHOTOMETRIC' type='string'
    description='In Create(), RGB or YCBCR makes the first three bands red, green and blue'/>
<Option name='ALPHA' type='string' default='NO'
    description='In Create(), YES makes the fourth band alpha, or the second of two'/>
</CreationOptionList>)";

namespace {

// In capitals; empty if the option is absent.
std::string choice_of(CSLConstList options, const std::string& name, const Strings& choices) {
    const char* given = CSLFetchNameValue(options, name.c_str());
    return given != nullptr ? choices[parse_choice(given, name, choices)] : "";
}

}  // namespace

const ResamplingMethod& parse_resampling(const std::string& name) {
    static constexpr ResamplingMethod methods[] = {{"NEAREST", GRIORA_NearestNeighbour, 0.5},
                                                   {"AVERAGE", GRIORA_Average, 0.5},
                                                   {"BILINEAR", GRIORA_Bilinear, 2},
                                                   {"CUBIC", GRIORA_Cubic, 2},
                                                   {"CUBICSPLINE", GRIORA_CubicSpline, 2},
                                                   {"LANCZOS", GRIORA_Lanczos, 3},
                                                   {"GAUSS", GRIORA_Gauss, 2},
                                                   {"MODE", GRIORA_Mode, 2},
                                                   {"RMS", GRIORA_RMS, 2}};
    if (STARTS_WITH_CI(name.c_str(), "NEAR")) return methods[0];
    Strings names;
    for (const ResamplingMethod& method : methods) names.emplace_back(method.name);
    return methods[parse_choice(name, "RESAMPLING", names)];
}

CreationOptions parse_creation_options(CSLConstList options) {
    CreationOptions parsed;
    if (choice_of(options, "STRUCTURE", {"K2RASTER", "K2ACC"}) == "K2ACC")
        parsed.structure = Structure::K2Acc;
    std::vector<unsigned> splits;
    const CPLStringList items(
        CSLTokenizeString2(CSLFetchNameValueDef(options, "K", ""), ",",
                           CSLT_ALLOWEMPTYTOKENS | CSLT_STRIPLEADSPACES | CSLT_STRIPENDSPACES));
    for (const std::string& item : strings_of(items.List())) {
        splits.push_back(parse_positive(item, "each split in K", "2, 4, 8 or 16"));
    }
    parsed.shape = TileShape(parse_positive(CSLFetchNameValueDef(options, "BLOCKSIZE", "256"),
                                            "BLOCKSIZE", "a power of two from 16 to 1024"),
                             splits);
    if (choice_of(options, "OPTIMIZE", {"SPEED", "SIZE"}) == "SIZE") {
        if (parsed.structure != Structure::K2Raster || !parsed.shape.lower().empty())
            throw Error(
                "OPTIMIZE=SIZE needs STRUCTURE=K2RASTER, and a K that leaves 16 cells a side");
        parsed.codecs = Codecs::Size;
    }
    const std::string overviews = choice_of(options, "OVERVIEWS", {"AUTO", "ALL", "NONE"});
    parsed.overviews = overviews != "NONE";
    parsed.stores_all_levels = overviews == "ALL";
    if (const char* name = CSLFetchNameValue(options, "RESAMPLING"))
        parsed.resampling = parse_resampling(name).name;
    parsed.threads =
        parse_thread_count(CSLFetchNameValueDef(options, "NUM_THREADS",
                                                CPLGetConfigOption("GDAL_NUM_THREADS", "ALL_CPUS")),
                           "NUM_THREADS");
    parsed.signed_byte = choice_of(options, "PIXELTYPE", {"DEFAULT", "SIGNEDBYTE"}) == "SIGNEDBYTE";
    const char* photometric = CSLFetchNameValueDef(options, "PHOTOMETRIC", "");
    parsed.is_rgb = EQUAL(photometric, "RGB") || EQUAL(photometric, "YCBCR");
    const char* alpha = CSLFetchNameValueDef(options, "ALPHA", "NO");
    parsed.has_alpha = CPLTestBool(alpha) && !EQUAL(alpha, "UNSPECIFIED");
    return parsed;
}

}  // namespace k2r
