#include "raster/cf_subset.h"

#include <cpl_minixml.h>

#include "raster/band_label.h"
#include "raster/band_source.h"
#include "raster/band_stack.h"
#include "raster/cell_edges.h"
#include "raster/cf_raster.h"
#include "raster/missing_values.h"
#include "raster/variables.h"

namespace k2r {
namespace {

// Null unless the band has just one.
const CPLXMLNode* only_source_of(const CPLXMLNode& band) {
    std::vector<const CPLXMLNode*> sources;
    for (const CPLXMLNode* node = band.psChild; node != nullptr; node = node->psNext) {
        if (std::string_view(node->pszValue).ends_with("Source")) sources.push_back(node);
    }
    return sources.size() == 1 ? sources[0] : nullptr;
}

// Without a geotransform, which way up GDAL shows a variable depends on its release.
bool is_upside_down(GDALRasterBand& plain, GDALRasterBand& cube) {
    const auto row_of = [](GDALRasterBand& band, uint32_t y) {
        Bytes row(size_t{1} * band.GetXSize() * GDALGetDataTypeSizeBytes(band.GetRasterDataType()));
        source_of(band, Role::Values, {}, nullptr)
            .read({0, y, static_cast<uint32_t>(band.GetXSize()), y + 1}, row, {});
        return row;
    };
    int64_t votes = 0;
    for (uint32_t y = 0, height = plain.GetYSize(); y < height; ++y) {
        const Bytes own = row_of(plain, y), same = row_of(cube, y),
                    opposite = row_of(cube, height - 1 - y);
        for (size_t i = 0; i < std::min(own.size(), same.size()); ++i)
            votes += static_cast<int>(own[i] == opposite[i]) - static_cast<int>(own[i] == same[i]);
    }
    return votes > 0;
}

// Unless the user has given the VRT a place of its own.
void correct_place(DatasetDescription& about, const DatasetDescription& plain,
                   const DatasetDescription& cube, const CfSubset& subset) {
    Strings& items = items_of(about.metadata);
    if (about.crs.wkt == plain.crs.wkt) about.crs = cube.crs;
    if (!about.geotransform)
        put_item(items, unplaced_item, find_item(items_of(cube.metadata), unplaced_item));
    if (!cube.geotransform) return;
    const auto &from = subset.from, &to = subset.to;
    GeoTransform own = *cube.geotransform;
    own[0] += own[1] * (from[0] - to[0] * from[2] / to[2]);
    own[3] += own[5] * (from[1] - to[1] * from[3] / to[3]);
    own[1] *= from[2] / to[2];
    own[5] *= from[3] / to[3];
    if (!about.geotransform) about.geotransform = own;
    const GeoTransform& now = *about.geotransform;
    if (std::abs(now[0] - own[0]) > std::abs(own[1]) / 1000 ||
        std::abs(now[3] - own[3]) > std::abs(own[5]) / 1000)
        return;
    for (const std::string& item : edge_items(items_of(cube.metadata))) items.push_back(item);
}

// The VRT may have changed the values, so the missing ones are known only by their places.
void mask_missing_values(CallbackRaster& raster, const std::shared_ptr<GDALDataset>& plain,
                         const std::shared_ptr<GDALDataset>& cube, const CfSubset& subset) {
    for (CallbackRaster::Band& band : raster.bands) band.about.mask = MaskKind::Own;
    // The cube is let go of before the dataset that it borrows.
    const auto owners =
        std::make_shared<std::pair<std::shared_ptr<GDALDataset>, std::shared_ptr<GDALDataset>>>(
            plain, cube);
    raster.read = [read = raster.read, owners, subset](size_t band, CallbackRaster::Part part,
                                                       const Window& window,
                                                       std::span<uint8_t> out) {
        read(band, part, window, out);
        if (part != CallbackRaster::Part::Mask) return;
        GDALRasterBand& mask = *owners->second->GetRasterBand(subset.bands[band])->GetMaskBand();
        const auto source_of_cell = [&](uint32_t cell, size_t axis, int size) {
            return clamp_to_grid(subset.from[axis] + (cell + 0.5 - subset.to[axis]) *
                                                         subset.from[axis + 2] /
                                                         subset.to[axis + 2],
                                 size - 1);
        };
        const uint32_t left = source_of_cell(window.x0, 0, mask.GetXSize());
        Bytes line(source_of_cell(window.x1 - 1, 0, mask.GetXSize()) + 1 - left);
        for (uint32_t y = window.y0; y < window.y1; ++y) {
            const uint32_t row = source_of_cell(y, 1, mask.GetYSize());
            source_of(mask, Role::Mask, {}, nullptr)
                .read({left, row, left + static_cast<uint32_t>(line.size()), row + 1}, line, {});
            for (uint32_t x = window.x0; x < window.x1; ++x)
                out[size_t{y - window.y0} * window.width() + x - window.x0] &=
                    line[source_of_cell(x, 0, mask.GetXSize()) - left];
        }
    };
}

}  // namespace

std::optional<CfSubset> find_cf_subset(GDALDataset& vrt) {
    if (vrt.GetRasterBand(1)->GetMetadataItem(variable_item) == nullptr) return std::nullopt;
    const Strings text = strings_of(vrt.GetMetadata("xml:VRT"));
    const CPLXMLTreeCloser root(text.empty() ? nullptr : CPLParseXMLString(text[0].c_str()));
    CfSubset subset{};
    for (const CPLXMLNode* band = root ? root->psChild : nullptr; band != nullptr;
         band = band->psNext) {
        if (!EQUAL(band->pszValue, "VRTRasterBand")) continue;
        const CPLXMLNode* xml = only_source_of(*band);
        if (xml == nullptr) return std::nullopt;
        const auto window = [&](const std::string& name) {
            std::array<double, 4> sides{};
            for (size_t i = 0; const char* side : {".xOff", ".yOff", ".xSize", ".ySize"})
                sides[i++] = CPLAtof(CPLGetXMLValue(xml, (name + side).c_str(), "0"));
            return sides;
        };
        std::string source = CPLGetXMLValue(xml, "SourceFilename", "");
        if (CPLTestBool(CPLGetXMLValue(xml, "SourceFilename.relativeToVRT", "0"))) {
            const size_t start =
                STARTS_WITH_CI(source.c_str(), "NETCDF:\"") ? source.find('"') + 1 : 0;
            source.insert(start, CPLGetDirname(vrt.GetDescription()) + std::string("/"));
        }
        if (subset.bands.empty()) subset = {source, {}, window("SrcRect"), window("DstRect")};
        if (source != subset.source || window("SrcRect") != subset.from ||
            window("DstRect") != subset.to)
            return std::nullopt;
        subset.bands.push_back(std::atoi(CPLGetXMLValue(xml, "SourceBand", "1")));
    }
    const char* const drivers[] = {"netCDF", nullptr};
    const Quiet quiet;
    if (std::ssize(subset.bands) != vrt.GetRasterCount() || is_complex(*vrt.GetRasterBand(1)) ||
        !(subset.to[2] > 0 && subset.to[3] > 0 && subset.from[2] > 0 && subset.from[3] > 0) ||
        GDALIdentifyDriverEx(subset.source.c_str(), GDAL_OF_RASTER, drivers, nullptr) == nullptr)
        return std::nullopt;
    return subset;
}

CallbackRaster correct_subset(const std::shared_ptr<GDALDataset>& vrt, const CfSubset& subset) {
    CallbackRaster raster = stack_bands(all_bands(vrt));
    const Quiet quiet;
    const std::shared_ptr<GDALDataset> plain =
        GDALDatasetUniquePtr(GDALDataset::Open(subset.source.c_str(), GDAL_OF_RASTER));
    const std::shared_ptr<GDALDataset> cube = plain ? by_cf_conventions(*plain) : nullptr;
    if (!cube || std::ranges::min(subset.bands) < 1 ||
        std::ranges::max(subset.bands) > plain->GetRasterCount())
        return raster;
    if (cube->GetMetadataItem(reordered_item) != nullptr) {
        put_item(items_of(raster.about.metadata), unplaced_item,
                 "GDAL mistakes the order of its source's dimensions; convert that whole, with no "
                 "option but -co");
        return raster;
    }
    const DatasetDescription plain_about = describe(*plain);
    CfSubset in_cube = subset;
    if (!plain_about.geotransform && is_upside_down(*plain->GetRasterBand(subset.bands[0]),
                                                    *cube->GetRasterBand(subset.bands[0]))) {
        in_cube.from[1] = plain->GetRasterYSize() - subset.from[1];
        in_cube.from[3] = -subset.from[3];
    }
    correct_place(raster.about, plain_about, describe(*cube), in_cube);
    for (size_t i = 0; i < raster.bands.size(); ++i) {
        GDALRasterBand& band = *cube->GetRasterBand(subset.bands[i]);
        // gdal_translate rounds a fill value of NaN to 0, which is a value like any other.
        NoData& own = raster.bands[i].about.nodata;
        if (own == NoData(0.0) && !is_float(raster.bands[i].type) &&
            std::isnan(plain->GetRasterBand(1)->GetNoDataValue()))
            own = {};
        for (const char* name : {time_item, date_item, time_dimension_item}) {
            if (const char* value = band.GetMetadataItem(name))
                put_item(items_of(raster.bands[i].about.metadata), name, value);
        }
    }
    GDALRasterBand& first = *plain->GetRasterBand(1);
    NoData nodata = nodata_of(first);
    const Attributes attributes(strings_of(plain->GetMetadata()),
                                find_item(strings_of(first.GetMetadata()), variable_item));
    // GDAL knows of limits only if there are two.
    const bool has_two_limits = attributes.number("valid_range") ||
                                (attributes.number("valid_min") && attributes.number("valid_max"));
    if (MissingValues(attributes, value_type_of(first), nodata).any() &&
        !(has_two_limits && attributes["missing_value"].text == attributes["_FillValue"].text))
        mask_missing_values(raster, plain, cube, in_cube);
    return raster;
}

}  // namespace k2r
