#include "raster/append.h"

#include "format/catalogue.h"
#include "geo/crs.h"
#include "io/file_lock.h"
#include "io/staging.h"
#include "raster/band_source.h"
#include "raster/band_time.h"
#include "raster/conversion.h"
#include "raster/description_bytes.h"
#include "raster/raster_input.h"

namespace k2r {
namespace {

// What every step of a series has in common.
struct Template {
    Size size;
    DatasetDescription about;
    ValueType type;
    bool is_complex;
};

Template template_of(GDALDataset& dataset, GDALRasterBand& band) {
    return {{dataset.GetRasterXSize(), dataset.GetRasterYSize()},
            describe(dataset),
            value_type_of(band),
            is_complex(band)};
}

// To a thousandth of a cell at every corner, which allows for coordinates that were rounded.
bool is_same_grid(const Template& a, const Template& b) {
    if (!a.about.geotransform || !b.about.geotransform)
        return a.about.geotransform == b.about.geotransform;
    const GeoTransform &own = *a.about.geotransform, &other = *b.about.geotransform;
    const double cell = std::min(std::hypot(own[1], own[4]), std::hypot(own[2], own[5]));
    return std::ranges::all_of(std::array{0, 3}, [&](int i) {
        return std::abs(own[i] - other[i]) + a.size.width * std::abs(own[i + 1] - other[i + 1]) +
                   a.size.height * std::abs(own[i + 2] - other[i + 2]) <=
               1e-3 * cell;
    });
}

void check_fits(const Template& series, GDALDataset& dataset, const std::string& path) {
    const auto refuse = [&](const std::string& cause) {
        throw Error(path + ": it does not fit the series: " + cause);
    };
    const auto text = [](Size size) {
        return std::to_string(size.width) + "x" + std::to_string(size.height);
    };
    const Template step = template_of(dataset, *dataset.GetRasterBand(1));
    if (step.size != series.size)
        refuse("its grid has the size " + text(step.size) + ", not " + text(series.size));
    if (step.about.crs.wkt != series.about.crs.wkt &&
        !is_same_crs(step.about.crs.parse(), series.about.crs.parse())) {
        refuse("its CRS differs");
    }
    if (!is_same_grid(series, step)) refuse("its grid has another geotransform");
    for (GDALRasterBand* band : dataset.GetBands()) {
        if (value_type_of(*band) == series.type && is_complex(*band) == series.is_complex) continue;
        const char* name = GDALGetDataTypeName(gdal_type_of(series.type, series.is_complex));
        refuse(std::string("its data type, ") + GDALGetDataTypeName(band->GetRasterDataType()) +
               ", is not the series' " + (name != nullptr ? name : "own"));
    }
}

// The band's own TIME item would contradict the new time.
void set_time(BandSource& band, Time time) {
    band.time = time;
    BandDescription about = parse_band_description(band.metadata);
    for (auto& [domain, items] : about.metadata) {
        if (domain.empty())
            items = strings_of(list_of(items).SetNameValue(time_item, nullptr).List());
    }
    band.metadata = to_bytes(about);
}

// The share of the work that is reading the new rasters.
constexpr double gathering = 0.6;

class Appender {
  public:
    Appender(const AppendRequest& request, Reporter& reporter)
        : request_(request),
          reporter_(reporter),
          options_(parse_creation_options(list_of(request.creation_options).List())),
          write_{request.threads,
                 [&reporter](double share) {
                     return reporter.progress(std::lerp(gathering, 0.99, share)), true;
                 },
                 true} {}

    // Returns false if another appender has created the file in the meantime.
    bool create(const std::string& path) {
        const Staging staging(path);
        const GDALDatasetUniquePtr first = open_gdal_raster(request_.rasters[0]);
        const Template model = template_of(*first, *first->GetRasterBand(1));
        const std::vector<Size> sizes = Overviews::plan(*first, options_);
        VsiFile file(staging.path(), "wb");
        const RasterSource series{static_cast<uint32_t>(model.size.width),
                                  static_cast<uint32_t>(model.size.height),
                                  options_.structure,
                                  options_.shape,
                                  to_bytes(model.about),
                                  gather(model, sizes, false)};
        distinct_times(series.bands, path);
        write_file(file, series, write_);
        file.close();
        const FileLock lock(is_native_path(path) ? CPLGetDirname(path.c_str()) : path);
        const CommitGuard guard;
        if (exists(path)) return false;
        if (VSIRename(staging.path().c_str(), path.c_str()) != 0)
            throw Error(path + ": cannot create it: " + VSIStrerror(errno));
        return true;
    }

    void extend(const std::string& path) {
        const FileLock lock(path);
        const auto file = std::make_shared<VsiFile>(path, "r+b");
        const File last = open_last_band(file);
        const StoredBand& band = last.bands[0];
        const Template model{
            {static_cast<int>(last.info.width), static_cast<int>(last.info.height)},
            naming_header(*file, [&] { return parse_dataset_description(last.info.metadata); }),
            band.plane()->type(),
            band.plane({Role::Imaginary, 0}) != nullptr};
        std::vector<Size> sizes;
        while (const auto plane =
                   band.plane({Role::Values, static_cast<uint8_t>(sizes.size() + 1)})) {
            sizes.push_back({static_cast<int>(plane->layout().width),
                             static_cast<int>(plane->layout().height)});
        }
        append_bands(*file, *file, gather(model, sizes, band.time.has_value()), write_);
    }

  private:
    // Each input is open only while it is read, so there may be any number of them.
    std::vector<BandSource> gather(const Template& model, const std::vector<Size>& sizes,
                                   bool needs_times) {
        BandSpool spool(request_.series);
        size_t count = 0;
        for (size_t i = 0; i < request_.rasters.size(); ++i) {
            const GDALDatasetUniquePtr dataset = open_gdal_raster(request_.rasters[i]);
            check_fits(model, *dataset, request_.rasters[i]);
            const auto share_at = [&](double part) {
                return gathering * (static_cast<double>(i) + part) /
                       static_cast<double>(request_.rasters.size());
            };
            ProgressRelay relay{reporter_, {}};
            const Progress progress{ProgressRelay::call, &relay, share_at(0), share_at(1)};
            const Overviews overviews(*dataset, sizes, options_, request_.series,
                                      progress.part(0, 0.5));
            std::vector<BandSource> bands = band_sources(*dataset, overviews, options_, false);
            for (BandSource& band : bands) {
                if (count < request_.times.size()) set_time(band, request_.times[count]);
                if (count++ == 0) needs_times |= band.time.has_value();
                if (needs_times && !band.time && request_.times.empty()) {
                    throw Error(
                        request_.rasters[i] +
                        ": it has no time, but the series' other steps do; give one with -time");
                }
            }
            spool.add(std::move(bands), request_.threads, progress.part(0.5, 1));
        }
        if (!request_.times.empty() && request_.times.size() != count) {
            throw Error("-time is given " + std::to_string(request_.times.size()) +
                        " time(s), for " + std::to_string(count) + " new band(s)");
        }
        return spool.bands();
    }

    const AppendRequest& request_;
    Reporter& reporter_;
    CreationOptions options_;
    WriteOptions write_;
};

}  // namespace

void run_append(const AppendRequest& request, Reporter& reporter) {
    const std::string& path = request.series;
    precondition(!request.rasters.empty(), "appending needs a raster");
    if (!is_native_or_memory(path))
        throw Error(path + ": a series can only grow on a file system that can lock it");
    check_replaceable(path, true, request.rasters);
    Appender appender(request, reporter);
    if (exists(path) || !appender.create(path)) appender.extend(path);
    reporter.finish();
}

}  // namespace k2r
