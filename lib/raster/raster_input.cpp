#include "raster/raster_input.h"

#include "format/catalogue.h"
#include "format/computed_plane.h"
#include "io/archive.h"
#include "io/gdal_task.h"
#include "io/vsi_file.h"
#include "raster/band_source.h"
#include "raster/band_time.h"
#include "raster/description_bytes.h"
#include "raster/valid_cells.h"

namespace k2r {
namespace {

std::shared_ptr<BlockCache> make_cache() {
    const GIntBig megabytes = CPLAtoGIntBig(CPLGetConfigOption("K2R_CACHEMAX", "128"));
    return std::make_shared<BlockCache>(
        static_cast<size_t>(std::clamp<GIntBig>(megabytes, 1, 1 << 24)) << 20);
}

std::shared_ptr<VsiFile> open_if_k2r(const std::string& path) {
    // Looking into a stream would use it up.
    if (path.starts_with("/vsistdin")) return nullptr;
    const Quiet quiet;
    VSILFILE* handle = VSIFOpenL(path.c_str(), "rb");
    if (handle == nullptr) return nullptr;
    auto file = std::make_shared<VsiFile>(path, handle);
    std::array<uint8_t, 8> head{};
    return has_signature({head.data(), VSIFReadL(head.data(), 1, head.size(), handle)}) ? file
                                                                                        : nullptr;
}

bool may_have_sidecars(const std::string& path) {
    return VSIIsLocal(path.c_str()) &&
           (exists(path + ".aux.xml") || exists(path + ".msk") ||
            CPLGetConfigOption("GDAL_PAM_PROXY_DIR", nullptr) != nullptr);
}

void take_georeference(RasterInput& raster, const DatasetDescription& dataset) {
    raster.geotransform = dataset.geotransform;
    raster.crs = dataset.crs.parse();
    raster.has_control_points = !dataset.control_points.empty() ||
                                std::ranges::any_of(dataset.metadata, [](const auto& domain) {
                                    return domain.first == "RPC" || domain.first == "GEOLOCATION";
                                });
}

void add_band(RasterInput& raster, std::shared_ptr<const Plane> plane, const BandDescription& about,
              std::optional<Time> time, bool complex) {
    Band band{std::move(plane), about.scale.value_or(1), about.offset.value_or(0)};
    if (!std::isfinite(band.scale) || !std::isfinite(band.offset)) {
        throw Error(raster.path + ": band " + std::to_string(raster.bands.size() + 1) +
                    " has a scale or offset that is not a finite number");
    }
    raster.bands.push_back(
        {std::move(band), time, about.unit, about.colour == GCI_AlphaBand, complex});
}

// Null if a sidecar has changed which of the band's cells are valid.
std::shared_ptr<const Plane> stored_plane(const StoredBand& band, const CellFormat& format,
                                          MaskKind mask) {
    const BandDescription own = parse_band_description(band.metadata);
    if (cell_format_of(band.plane()->type(), own.nodata) != format || own.mask != mask)
        return nullptr;
    return with_valid_cells(band.plane(), own);
}

void check_has_bands(GDALDataset& dataset, const std::string& path) {
    if (dataset.GetRasterCount() > 0) return;
    const char* first = dataset.GetMetadataItem("SUBDATASET_1_NAME", "SUBDATASETS");
    throw Error(
        path +
        (first == nullptr
             ? ": it has no bands"
             : std::string(": it holds several rasters; name one that gdalinfo lists, such as ") +
                   first));
}

// `stored` holds the planes of a K2R file whose sidecars only GDAL can read; it may be empty.
void read_through_gdal(RasterInput& raster, const std::shared_ptr<GDALDataset>& dataset,
                       const File& stored) {
    for (const std::string& file : strings_of(CPLStringList(dataset->GetFileList()).List()))
        raster.files.push_back(absolute_path(file));
    raster.width = dataset->GetRasterXSize();
    raster.height = dataset->GetRasterYSize();
    if (GeoTransform transform;
        GDALGetGeoTransform(GDALDataset::ToHandle(dataset.get()), transform.data()) == CE_None) {
        raster.geotransform = transform;
    }
    if (const OGRSpatialReference* crs = dataset->GetSpatialRef()) raster.crs = *crs;
    raster.has_control_points = dataset->GetGCPCount() > 0 ||
                                dataset->GetMetadata("RPC") != nullptr ||
                                dataset->GetMetadata("GEOLOCATION") != nullptr;
    // Bands that are reduced together need one tile size.
    const TileShape shape =
        stored.bands.empty() ? TileShape() : TileShape(stored.info.shape.side(), {});
    const bool has_same_derived_masks =
        !stored.bands.empty() &&
        keeps_nodata_values(*dataset, parse_dataset_description(stored.info.metadata));
    const auto reading = std::make_shared<std::mutex>();
    for (size_t i = 0; GDALRasterBand * band : dataset->GetBands()) {
        const BandDescription about = describe(*band);
        const CellFormat format = cell_format_of(value_type_of(*band), about.nodata);
        std::shared_ptr<const Plane> plane = i < stored.bands.size() && has_same_derived_masks
                                                 ? stored_plane(stored.bands[i], format, about.mask)
                                                 : nullptr;
        if (!plane) {
            PlaneSource source =
                source_of(*band, Role::Values, format,
                          about.mask != MaskKind::None ? band->GetMaskBand() : nullptr);
            source.read = [read = source.read, dataset, reading](auto... arguments) {
                const std::lock_guard lock(*reading);
                check_cancelled();
                silence_hdf5_on_this_thread();
                read(arguments...);
            };
            plane = std::make_shared<ComputedPlane>(std::move(source), shape, raster.cache);
        }
        add_band(raster, std::move(plane), about, time_of(*band), is_complex(*band));
        ++i;
    }
}

}  // namespace

GDALDatasetUniquePtr open_gdal_raster(const std::string& path) {
    silence_hdf5_on_this_thread();
    const std::string name = dataset_in_archive(path, GDAL_OF_RASTER).name;
    CPLErrorReset();
    GDALDatasetUniquePtr dataset(
        GDALDataset::Open(name.c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR));
    if (!dataset) throw_unopened("raster", path);
    check_has_bands(*dataset, path);
    return dataset;
}

RasterInput open_raster(const std::string& path, Reporter& reporter) {
    RasterInput raster;
    raster.path = path;
    raster.lasting_name = is_native_path(path) && exists(path) ? absolute_path(path) : path;
    raster.files = {raster.lasting_name};
    raster.cache = make_cache();
    const std::string name = dataset_in_archive(path, GDAL_OF_RASTER).name;
    const std::shared_ptr<VsiFile> source = open_if_k2r(name);
    const File file = source ? open_file(source, raster.cache) : File();
    if (!file.damage.empty()) reporter.warn(file.damage);
    if (!source || may_have_sidecars(name)) {
        read_through_gdal(raster, open_gdal_raster(name == path ? raster.lasting_name : name),
                          file);
        return raster;
    }
    raster.width = file.info.width;
    raster.height = file.info.height;
    naming_header(*source, [&] {
        take_georeference(raster, parse_dataset_description(file.info.metadata));
        for (const StoredBand& band : file.bands) {
            const BandDescription about = parse_band_description(band.metadata);
            add_band(raster, with_valid_cells(band.plane(), about), about, band.time,
                     band.plane({Role::Imaginary, 0}) != nullptr);
        }
    });
    return raster;
}

RasterInput open_raster(const std::shared_ptr<GDALDataset>& dataset, const std::string& name) {
    check_has_bands(*dataset, name);
    RasterInput raster;
    raster.path = name;
    raster.cache = make_cache();
    raster.is_in_memory = EQUAL(dataset->GetDriverName(), "MEM");
    const void* path = EQUAL(dataset->GetDriverName(), "K2R")
                           ? dataset->GetInternalHandle(stored_path_handle)
                           : nullptr;
    const auto source = path != nullptr ? open_if_k2r(static_cast<const char*>(path)) : nullptr;
    File file = source ? open_file(source, raster.cache) : File();
    // The dataset may be one of the file's overviews.
    if (static_cast<int>(file.info.width) != dataset->GetRasterXSize() ||
        static_cast<int>(file.info.height) != dataset->GetRasterYSize())
        file = {};
    read_through_gdal(raster, dataset, file);
    return raster;
}

Georeference RasterInput::georef() const {
    constexpr GeoTransform identity{0, 1, 0, 0, 0, 1};
    const GeoTransform to = geotransform.value_or(identity);
    if (has_control_points && to == identity) {
        throw Error(path +
                    ": it is located only by GCPs, RPCs or geolocation arrays; put it on a grid "
                    "with gdalwarp");
    }
    if (!std::isnormal(to[1] * to[5] - to[2] * to[4]) || !std::isfinite(to[0] + to[3])) {
        throw Error(path + ": its geotransform cannot be inverted");
    }
    return {{width, height, {to[1], to[4]}, {to[2], to[5]}}, {to[0], to[3]}, {}};
}

}  // namespace k2r
