#include "run/zone_source.h"

#include "query/zones.h"
#include "raster/common_grid.h"
#include "raster/compat.h"

namespace k2r {
namespace {

class ZoneSource final : public LayerSource {
  public:
    ZoneSource(LayerInput& input, std::string path, std::span<const Coverage> zones)
        : LayerSource(input), path_(std::move(path)), zones_(zones) {}

    std::string name() const override { return path_; }
    FeatureCrs crs() const override { return {nullptr, {}, true}; }

    bool next(Feature& feature) override {
        if (!LayerSource::next(feature)) return false;
        feature.cells = &zones_[feature.id];
        return true;
    }

  private:
    std::string path_;
    std::span<const Coverage> zones_;
};

}  // namespace

bool is_raster_of_zones(const std::string& path, const LayerOptions& options) {
    // Looking into a stream would use it up.
    if (!options.layer.empty() || !options.sql.empty() || path.starts_with("/vsistdin"))
        return false;
    const Quiet quiet;
    GDALDriverH driver = GDALIdentifyDriverEx(path.c_str(), GDAL_OF_VECTOR, nullptr, nullptr);
    const auto is = [&](const char* name) {
        return driver != nullptr && EQUAL(GDALGetDriverShortName(driver), name);
    };
    // Opening a GeoPackage twice would slow every small join.
    if (driver != nullptr &&
        (GDALGetMetadataItem(driver, GDAL_DCAP_RASTER, nullptr) == nullptr || is("GPKG")))
        return false;
    if (driver == nullptr) {
        driver = GDALIdentifyDriverEx(path.c_str(), GDAL_OF_RASTER, nullptr, nullptr);
        // A table of points can look like a grid.
        return driver != nullptr && !is("XYZ");
    }
    const GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), GDAL_OF_RASTER));
    return dataset && dataset->GetRasterCount() > 0;
}

ZoneLayer::ZoneLayer(const JoinRequest& request, JoinRasters& rasters, const std::string& path,
                     const LayerOptions& options, Reporter& reporter)
    : path_(path) {
    request.check_suits_zones(rasters.weights != nullptr, !rasters.added.empty());
    if (options.window) throw Error("a raster of zones cannot be combined with -spat");
    const RasterInput values = rasters.values->copy(),
                      zones = open_raster(path, reporter,
                                          {{}, options.open_options, options.source_crs});
    if (zones.bands[0].is_complex) throw Error(path + ": zones cannot be complex");
    if (zones.bands.size() > 1) reporter.warn(path + ": only its first band gives zones");
    const CommonGrid grid({&values, &zones});
    RasterInput moved = grid.blank();
    for (InputBand band : values.bands) {
        band.band = grid.moved(0, request.bands.raw ? Band{band.band.plane} : band.band);
        moved.bands.push_back(std::move(band));
    }
    std::map<int64_t, Coverage> found;
    try {
        found = zones_of(grid.moved(1, zones.bands[0].band), moved.georef().grid);
    } catch (const NotZones& cause) {
        throw Error(path + ": " + cause.what());
    }
    rasters.values = std::make_shared<OpenRaster>(std::move(moved));

    GDALDriver* memory = GetGDALDriverManager()->GetDriverByName(compat::memory_vector_driver);
    dataset_.reset(memory != nullptr ? memory->Create("", 0, 0, 0, GDT_Unknown, nullptr) : nullptr);
    OGRLayer* layer = dataset_
                          ? dataset_->CreateLayer(CPLGetBasename(path.c_str()), nullptr, wkbUnknown)
                          : nullptr;
    if (OGRFieldDefn field("zone", OFTInteger64);
        layer == nullptr || layer->CreateField(&field) != OGRERR_NONE)
        throw_gdal_error(path + ": cannot list its zones");
    for (auto& [zone, coverage] : found) {
        OGRFeature feature(layer->GetLayerDefn());
        feature.SetFID(std::ssize(zones_));
        feature.SetField(0, static_cast<GIntBig>(zone));
        if (layer->CreateFeature(&feature) != OGRERR_NONE)
            throw_gdal_error(path + ": cannot list its zones");
        zones_.push_back(std::move(coverage));
    }
    LayerOptions own;
    own.where = options.where;
    own.fields = options.fields;
    input_.emplace(*layer, own, reporter);
}

std::unique_ptr<LayerSource> ZoneLayer::source() {
    return std::make_unique<ZoneSource>(*input_, path_, zones_);
}

}  // namespace k2r
