#include "raster/band_stack.h"

#include <utility>

#include "geo/crs.h"
#include "raster/band_source.h"
#include "raster/cell_edges.h"

namespace k2r {
namespace {

bool is_same_transform(const DatasetDescription& a, const DatasetDescription& b, Size size) {
    if (!a.geotransform || !b.geotransform) {
        // Nor does GDAL give a very uneven grid a geotransform.
        return a.geotransform == b.geotransform ||
               (!a.geotransform && !edge_items(items_of(b.metadata)).empty());
    }
    const GeoTransform &own = *a.geotransform, &other = *b.geotransform;
    const double cell = std::min(std::hypot(own[1], own[4]), std::hypot(own[2], own[5]));
    return std::ranges::all_of(std::array{0, 3}, [&](int i) {
        return std::abs(own[i] - other[i]) + size.width * std::abs(own[i + 1] - other[i + 1]) +
                   size.height * std::abs(own[i + 2] - other[i + 2]) <=
               1e-3 * cell;
    });
}

}  // namespace

CallbackRaster stack_bands(std::vector<StackedBand> bands) {
    GDALDataset* last = bands[0].dataset.get();
    CallbackRaster raster{
        last->GetRasterXSize(), last->GetRasterYSize(), describe(*last), {}, {}, {}};
    last = nullptr;
    for (const auto& [dataset, number] : bands) {
        GDALRasterBand& band = *dataset->GetRasterBand(number);
        if (is_complex(band))
            throw Error(std::string(dataset->GetDescription()) +
                        ": complex bands cannot be picked out");
        BandDescription& about =
            raster.bands.emplace_back(CallbackRaster::Band{value_type_of(band), describe(band)})
                .about;
        if (about.mask != MaskKind::None) about.mask = MaskKind::Own;
        if (std::exchange(last, dataset.get()) == dataset.get()) continue;
        Strings& items = items_of(raster.about.metadata);
        for (const std::string& item : strings_of(dataset->GetMetadata())) {
            if (find_item(items, item.substr(0, item.find('='))).empty()) items.push_back(item);
        }
        for (const std::string& file : strings_of(CPLStringList(dataset->GetFileList()).List()))
            raster.files.push_back(file);
    }
    raster.read = [bands = std::move(bands)](size_t place, CallbackRaster::Part part,
                                             const Window& window, std::span<uint8_t> out) {
        GDALRasterBand& band = *bands[place].dataset->GetRasterBand(bands[place].number);
        const bool is_mask = part == CallbackRaster::Part::Mask;
        source_of(is_mask ? *band.GetMaskBand() : band, is_mask ? Role::Mask : Role::Values, {},
                  nullptr)
            .read(window, out, {});
    };
    return raster;
}

std::vector<StackedBand> all_bands(const std::shared_ptr<GDALDataset>& dataset) {
    std::vector<StackedBand> bands;
    for (int number = 1; number <= dataset->GetRasterCount(); ++number)
        bands.push_back({dataset, number});
    return bands;
}

std::string grid_difference(const DatasetDescription& first, Size first_size,
                            const DatasetDescription& other, Size other_size) {
    const auto text = [](Size size) {
        return std::to_string(size.width) + "x" + std::to_string(size.height);
    };
    if (other_size != first_size)
        return "its grid has the size " + text(other_size) + ", not " + text(first_size);
    if (other.crs.wkt != first.crs.wkt &&
        !is_same_crs(crs_with_default(other), crs_with_default(first)))
        return "its CRS differs";
    if (!is_same_transform(first, other, first_size)) return "its grid has another geotransform";
    const Strings own = edge_items(items_of(first.metadata)),
                  theirs = edge_items(items_of(other.metadata));
    // A copy that GDAL has made of an uneven grid has none.
    return own.empty() || theirs.empty() || own == theirs ? "" : "its cells have other edges";
}

}  // namespace k2r
