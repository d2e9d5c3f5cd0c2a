#include "raster/raster_input.h"

#include "format/catalogue.h"
#include "format/computed_plane.h"
#include "geo/crs.h"
#include "io/archive.h"
#include "io/gdal_task.h"
#include "io/vsi_file.h"
#include "raster/band_label.h"
#include "raster/band_source.h"
#include "raster/cell_edges.h"
#include "raster/class_names.h"
#include "raster/description_bytes.h"
#include "raster/valid_cells.h"
#include "raster/variables.h"

namespace k2r {
namespace {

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
    const bool has_arrays = has_domain(dataset.metadata, "GEOLOCATION");
    const Strings& items = items_of(dataset.metadata);
    raster.geotransform = dataset.geotransform;
    if (!raster.options.crs.empty()) raster.crs = parse_crs(raster.options.crs, "-a_srs");
    const bool states_place =
        raster.geotransform && !(raster.crs.IsEmpty() && dataset.crs.wkt.empty());
    if (raster.crs.IsEmpty()) raster.crs = crs_with_default(dataset);
    raster.has_control_points =
        !dataset.control_points.empty() || has_domain(dataset.metadata, "RPC") || has_arrays;
    raster.cell_edges = edge_items(items);
    if (!states_place) raster.unplaced = find_item(items, unplaced_item);
    if (!raster.geotransform && raster.unplaced.empty() && has_lon_lat_axes(dataset))
        raster.unplaced =
            "it is a copy of a netCDF variable that has lost its longitudes and latitudes; use "
            "that file, or convert it to K2R again";
    // Such a geotransform only counts the columns and rows.
    if (has_arrays &&
        (!raster.geotransform || (raster.crs.IsEmpty() && !has_projected_axes(dataset))))
        raster.unplaced =
            "it is located only by 2-D coordinates; put it on a grid with gdalwarp -geoloc -t_srs "
            "EPSG:4326 " +
            shell_word(raster.gdal_name) + " grid.tif";
}

NoData parse_nodata(const std::string& text) {
    if (EQUAL(text.c_str(), "none")) return {};
    const std::optional<Number> value = EQUAL(text.c_str(), "nan") ? no_value : parse_decimal(text);
    if (!value) throw Error("-a_nodata needs a number or none, not '" + text + "'");
    if (const auto whole = value->to_int64()) return *whole;
    if (const auto whole = value->to_uint64()) return *whole;
    return value->to_double();
}

void add_band(RasterInput& raster, std::shared_ptr<const Plane> plane, const BandDescription& about,
              BandLabel label, bool complex) {
    Band band{std::move(plane), about.scale.value_or(1), about.offset.value_or(0)};
    if (!std::isfinite(band.scale) || !std::isfinite(band.offset)) {
        throw Error(raster.path + ": band " + std::to_string(raster.bands.size() + 1) +
                    " has a scale or offset that is not a finite number");
    }
    raster.bands.push_back({std::move(band), std::move(label), about.unit,
                            about.colour == GCI_AlphaBand, complex, class_names_of(about)});
}

// Null if a sidecar has changed which of the band's cells are valid.
std::shared_ptr<const Plane> stored_plane(const StoredBand& band, const CellFormat& format,
                                          MaskKind mask) {
    const BandDescription own = parse_band_description(band.metadata);
    if (cell_format_of(band.plane()->type(), own.nodata) != format || own.mask != mask)
        return nullptr;
    return with_valid_cells(band.plane(), own);
}

// `stored` holds the planes of a K2R file whose sidecars only GDAL can read; it may be empty.
void read_through_gdal(RasterInput& raster, const std::shared_ptr<GDALDataset>& dataset,
                       const File& stored) {
    for (const std::string& file : strings_of(CPLStringList(dataset->GetFileList()).List()))
        raster.files.push_back(absolute_path(file));
    raster.width = dataset->GetRasterXSize();
    raster.height = dataset->GetRasterYSize();
    raster.gdal_name = *dataset->GetDescription() != '\0' ? dataset->GetDescription() : raster.path;
    if (const OGRSpatialReference* crs = dataset->GetSpatialRef()) raster.crs = *crs;
    const DatasetDescription whole = describe_but_for_crs(*dataset);
    take_georeference(raster, whole);
    BandLabeller labeller(whole.metadata, raster.path);
    // Bands that are reduced together need one tile size.
    const TileShape shape =
        stored.bands.empty() ? TileShape() : TileShape(stored.info.shape.side(), {});
    const bool has_same_derived_masks =
        !stored.bands.empty() &&
        keeps_nodata_values(*dataset, parse_dataset_description(stored.info.metadata));
    const auto reading = std::make_shared<std::mutex>();
    for (size_t i = 0; GDALRasterBand * band : dataset->GetBands()) {
        BandDescription about = describe(*band);
        if (!raster.options.nodata.empty()) about.nodata = parse_nodata(raster.options.nodata);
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
        add_band(raster, std::move(plane), about, labeller.label(about), is_complex(*band));
        ++i;
    }
}

}  // namespace

RasterInput open_raster(const std::string& path, Reporter& reporter, const RasterOptions& options) {
    RasterInput raster;
    raster.path = raster.gdal_name = path;
    raster.lasting_name = is_native_path(path) && exists(path) ? absolute_path(path) : path;
    raster.options = options;
    raster.files = {raster.lasting_name};
    raster.cache = std::make_shared<BlockCache>(cache_size());
    const std::string name = dataset_in_archive(path, GDAL_OF_RASTER).name;
    const std::shared_ptr<VsiFile> source = open_if_k2r(name);
    const File file = source ? open_file(source, raster.cache) : File();
    if (!file.damage.empty()) reporter.warn(file.damage);
    if (!source || may_have_sidecars(name) || !options.nodata.empty()) {
        read_through_gdal(raster,
                          open_gdal_raster(name == path ? raster.lasting_name : name,
                                           options.variables, options.open_options),
                          file);
        return raster;
    }
    raster.width = file.info.width;
    raster.height = file.info.height;
    naming_header(*source, [&] {
        const DatasetDescription whole = parse_dataset_description(file.info.metadata);
        take_georeference(raster, whole);
        BandLabeller labeller(whole.metadata, path);
        for (const StoredBand& band : file.bands) {
            const BandDescription about = parse_band_description(band.metadata);
            add_band(raster, with_valid_cells(band.plane(), about), about,
                     labeller.label(about, band.time), band.plane({Role::Imaginary, 0}) != nullptr);
        }
    });
    return raster;
}

RasterInput open_raster(const std::shared_ptr<GDALDataset>& dataset, const std::string& name,
                        const RasterOptions& options) {
    if (!options.open_options.empty())
        throw Error(name + ": -roo applies to a path, not to a raster that is open");
    if (dataset->GetRasterCount() == 0) {
        const char* first = dataset->GetMetadataItem("SUBDATASET_1_NAME", "SUBDATASETS");
        throw Error(
            name +
            (first == nullptr
                 ? ": it has no bands"
                 : std::string(
                       ": it holds several rasters; open one that gdalinfo lists, such as ") +
                       first));
    }
    RasterInput raster;
    raster.path = name;
    raster.options = options;
    raster.cache = std::make_shared<BlockCache>(cache_size());
    raster.is_in_memory = EQUAL(dataset->GetDriverName(), "MEM");
    const void* path = EQUAL(dataset->GetDriverName(), "K2R")
                           ? dataset->GetInternalHandle(stored_path_handle)
                           : nullptr;
    const auto source = path != nullptr ? open_if_k2r(static_cast<const char*>(path)) : nullptr;
    File file = source ? open_file(source, raster.cache) : File();
    const void* stamp = path != nullptr ? dataset->GetInternalHandle(stored_stamp_handle) : nullptr;
    // The dataset may be one of the file's overviews, or older than the file.
    if ((stamp != nullptr && load<uint64_t>(stamp) != file.stamp) ||
        static_cast<int>(file.info.width) != dataset->GetRasterXSize() ||
        static_cast<int>(file.info.height) != dataset->GetRasterYSize())
        file = {};
    settle_nodata(*dataset);
    GDALDatasetUniquePtr cube = by_cf_conventions(*dataset);
    // It keeps the dataset alive.
    const auto release = [dataset](GDALDataset* own) { GDALClose(own); };
    read_through_gdal(raster,
                      cube ? std::shared_ptr<GDALDataset>(cube.release(), release) : dataset, file);
    return raster;
}

void RasterInput::check_placed() const {
    if (!unplaced.empty()) throw Error(path + ": " + unplaced);
}

Georeference RasterInput::georef() const {
    constexpr GeoTransform identity{0, 1, 0, 0, 0, 1};
    const GeoTransform to = geotransform.value_or(identity);
    if (has_control_points && to == identity) {
        check_placed();
        throw Error(path +
                    ": it is located only by GCPs, RPCs or geolocation arrays; put it on a grid "
                    "with gdalwarp");
    }
    if (!std::isnormal(to[1] * to[5] - to[2] * to[4]) || !std::isfinite(to[0] + to[3])) {
        throw Error(path + ": its geotransform cannot be inverted");
    }
    Georeference found{{width, height, {to[1], to[4]}, {to[2], to[5]}}, {to[0], to[3]}, {}};
    if (geotransform) apply_edge_items(cell_edges, found);
    found.grid.weight_of_even_cell = weight_of_even_cell;
    return found;
}

}  // namespace k2r
