#include "raster/append.h"

#include <utility>

#include "format/catalogue.h"
#include "io/file_lock.h"
#include "io/staging.h"
#include "raster/band_label.h"
#include "raster/band_source.h"
#include "raster/band_stack.h"
#include "raster/conversion.h"
#include "raster/description_bytes.h"
#include "raster/netcdf_dimensions.h"
#include "raster/variables.h"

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

void check_fits(const Template& series, GDALDataset& dataset, const std::string& path) {
    const auto refuse = [&](const std::string& cause) {
        throw Error(path + ": it does not fit the series: " + cause);
    };
    const std::string difference =
        grid_difference(series.about, series.size, describe(dataset),
                        {dataset.GetRasterXSize(), dataset.GetRasterYSize()});
    if (!difference.empty()) refuse(difference);
    for (GDALRasterBand* band : dataset.GetBands()) {
        if (value_type_of(*band) == series.type && is_complex(*band) == series.is_complex) continue;
        const char* name = GDALGetDataTypeName(gdal_type_of(series.type, series.is_complex));
        refuse(std::string("its data type, ") + GDALGetDataTypeName(band->GetRasterDataType()) +
               ", is not the series' " + (name != nullptr ? name : "own"));
    }
}

// The band's own items would contradict the new time.
void set_time(BandSource& band, Time time) {
    band.time = time;
    BandDescription about = parse_band_description(band.metadata);
    for (auto& [domain, items] : about.metadata) {
        if (!domain.empty()) continue;
        put_item(items, time_item, "");
        put_item(items, date_item, "");
    }
    band.metadata = to_bytes(about);
}

// Only the first raster's metadata stays, so a band's own must not lean on that of a later one.
void fit_time_dimension(BandSource& band, BandLabeller& own, BandLabeller& series,
                        const Strings& series_items) {
    BandDescription about = parse_band_description(band.metadata);
    const auto [name, axis] = own.time_dimension(items_of(std::as_const(about).metadata));
    if (axis == nullptr || !band.time) return;
    const BandLabel label = own.label(about, band.time);
    Strings& items = items_of(about.metadata);
    const std::vector<double> value = parse_numbers(find_item(items, dimension_item + name));
    Strings dimensions;
    for (const std::string& one : extra_dimensions(series_items))
        put_item(dimensions, dimension_item + one, "0");
    const auto [series_name, series_axis] = series.time_dimension(dimensions);
    const std::optional<double> fitted = series_axis != nullptr && value.size() == 1
                                             ? series_axis->convert(value[0], *axis)
                                             : std::nullopt;
    if (fitted && *fitted == value[0] && name == series_name) return;
    put_item(items, dimension_item + name, "");
    if (fitted) put_item(items, dimension_item + series_name, format_exact(*fitted));
    if (find_item(items, time_dimension_item) == name)
        put_item(items, time_dimension_item, fitted ? series_name : "");
    label.write_time(items);
    band.metadata = to_bytes(about);
}

std::shared_ptr<GDALDataset> open_chosen(const std::string& path, const BandChoice& choice) {
    std::shared_ptr<GDALDataset> dataset = open_gdal_raster(path, choice.variables);
    if (choice.empty()) return dataset;
    BandLabeller labeller(describe_but_for_crs(*dataset).metadata, path);
    std::vector<BandLabel> labels;
    for (GDALRasterBand* band : dataset->GetBands())
        labels.push_back(labeller.label(describe(*band)));
    std::vector<StackedBand> bands;
    for (const size_t place : choice.pick(labels, path))
        bands.push_back({dataset, static_cast<int>(place) + 1});
    std::shared_ptr<GDALDataset> chosen = make_dataset(stack_bands(std::move(bands)));
    chosen->SetDescription(path.c_str());
    return chosen;
}

// The share of the work that is reading the new rasters.
constexpr double gathering = 0.6;

class Appender {
  public:
    Appender(const AppendRequest& request, Reporter& reporter)
        : request_(request),
          reporter_(reporter),
          options_(parse_creation_options(list_of(request.creation_options).List())),
          write_(write_options(options_, request.series)) {
        write_.threads = request.threads;
        write_.progress = [&reporter](double share) {
            return reporter.progress(std::lerp(gathering, 0.99, share)), true;
        };
    }

    // Returns false if another appender has created the file in the meantime.
    bool create(const std::string& path) {
        const Staging staging(path);
        const auto first = open_chosen(request_.rasters[0], request_.choice);
        const Template model = template_of(*first, *first->GetRasterBand(1));
        const std::vector<Size> sizes = plan_overviews(*first, options_).sizes;
        VsiFile file(staging.path(), "w+b");
        const RasterSource series{static_cast<uint32_t>(model.size.width),
                                  static_cast<uint32_t>(model.size.height),
                                  options_.structure,
                                  options_.shape,
                                  to_bytes(model.about),
                                  gather(model, sizes, false),
                                  options_.codecs};
        distinct_times(series.bands, path, write_);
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
        if (options_.resampling.empty())
            options_.resampling = naming_header(
                *file, [&] { return parse_band_description(band.metadata).resampling; });
        write_.stores_all_levels =
            sizes.empty() || band.plane({Role::Values, 1})->direct_source() == nullptr;
        append_bands(*file, *file, gather(model, sizes, band.time.has_value()), write_);
    }

  private:
    // Each input is open only while it is read, so there may be any number of them.
    std::vector<BandSource> gather(const Template& model, const std::vector<Size>& sizes,
                                   bool needs_times) {
        const auto labeller = std::make_shared<BandLabeller>(model.about.metadata, request_.series);
        write_.series_of = [labeller](const Bytes& metadata) {
            return labeller->label(parse_band_description(metadata), 0).series();
        };
        BandSpool spool(request_.series);
        size_t count = 0;
        for (size_t i = 0; i < request_.rasters.size(); ++i) {
            const auto dataset = open_chosen(request_.rasters[i], request_.choice);
            check_fits(model, *dataset, request_.rasters[i]);
            const auto share_at = [&](double part) {
                return gathering * (static_cast<double>(i) + part) /
                       static_cast<double>(request_.rasters.size());
            };
            ProgressRelay relay{reporter_, {}};
            const Progress progress{ProgressRelay::call, &relay, share_at(0), share_at(1)};
            const Overviews overviews(*dataset, plan_overviews(*dataset, options_, sizes), options_,
                                      request_.series, progress.part(0, 0.5));
            std::vector<BandSource> bands = band_sources(*dataset, overviews, options_, false);
            BandLabeller own(describe_but_for_crs(*dataset).metadata, request_.rasters[i]);
            for (BandSource& band : bands) {
                fit_time_dimension(band, own, *labeller, items_of(model.about.metadata));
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
    if (exists(path + ".ovr"))
        reporter.warn(path + ": its .ovr file lacks the new bands; remove it, or make it again");
}

}  // namespace k2r
