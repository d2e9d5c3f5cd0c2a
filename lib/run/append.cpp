// gdal_k2append

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "format/catalogue.h"
#include "geo/cell_projector.h"
#include "raster/band_source.h"
#include "raster/band_time.h"
#include "raster/conversion.h"
#include "raster/description_bytes.h"
#include "run/value_filter.h"
#include "utils/command.h"

namespace k2r {
namespace {

// Waits for other appenders. The system lets go of it even if this process is killed.
class FileLock {
  public:
    explicit FileLock(const std::string& path) {
        if (path.starts_with("/vsimem/")) {
            static std::recursive_mutex memory_files;
            in_process_ = std::unique_lock(memory_files);
            return;
        }
        descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
        if (descriptor_ >= 0 && flock(descriptor_, LOCK_EX) == 0) return;
        const std::string cause = VSIStrerror(errno);
        if (descriptor_ >= 0) close(descriptor_);
        throw Error(path + ": cannot lock it: " + cause);
    }

    FileLock(const FileLock&) = delete;
    FileLock& operator=(const FileLock&) = delete;

    ~FileLock() {
        if (descriptor_ >= 0) close(descriptor_);
    }

  private:
    int descriptor_ = -1;
    std::unique_lock<std::recursive_mutex> in_process_;
};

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

class AppendCommand final : public Command {
  public:
    AppendCommand()
        : Command("gdal_k2append", "<series.k2r> <raster>...",
                  "Adds the bands of rasters to a series, which is created if need be.", 2,
                  SIZE_MAX) {
        flags_.add({"-time", "<t>",
                    "the time of a new band; once for each, if they have none of their own",
                    [this](FlagValues values) {
                        times_.push_back(parse_time_value(values[0], "-time").time);
                    },
                    true});
        flags_.add_pairs("-co", "a creation option, for a new series", creation_list_);
        add_thread_flag();
        flags_.add_switch("-q", "show no progress", quiet_);
    }

    std::string run(Reporter& reporter) override {
        const std::string& path = operands_[0];
        if (!is_native_or_memory(path))
            throw Error(path + ": a series can only grow on a file system that can lock it");
        check_replaceable(path, true, {operands_.begin() + 1, operands_.end()});
        options_ = parse_creation_options(list_of(creation_list_).List());
        reporter_ = &reporter;
        write_ = {threads_,
                  [&](double share) { return reporter.progress(0.6 + 0.39 * share), true; }, true};
        if (exists(path) || !create(path)) extend(path);
        reporter.finish();
        return "";
    }

  private:
    // Returns false if another appender has created the file in the meantime.
    bool create(const std::string& path) {
        const Staging staging(path);
        const GDALDatasetUniquePtr first = open_gdal_raster(operands_[1]);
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

    // Each input is open only while it is read, so there may be any number of them.
    std::vector<BandSource> gather(const Template& model, const std::vector<Size>& sizes,
                                   bool needs_times) {
        BandSpool spool(operands_[0]);
        size_t count = 0;
        for (size_t i = 1; i < operands_.size(); ++i) {
            const GDALDatasetUniquePtr dataset = open_gdal_raster(operands_[i]);
            check_fits(model, *dataset, operands_[i]);
            const Overviews overviews(*dataset, sizes, options_, operands_[0], {});
            std::vector<BandSource> bands = band_sources(*dataset, overviews, options_, false);
            for (BandSource& band : bands) {
                if (count < times_.size()) set_time(band, times_[count]);
                if (count++ == 0) needs_times |= band.time.has_value();
                if (needs_times && !band.time && times_.empty()) {
                    throw Error(
                        operands_[i] +
                        ": it has no time, but the series' other steps do; give one with -time");
                }
            }
            spool.add(std::move(bands), threads_, {});
            reporter_->progress(0.6 * static_cast<double>(i) /
                                static_cast<double>(operands_.size() - 1));
        }
        if (!times_.empty() && times_.size() != count) {
            throw Error("-time is given " + std::to_string(times_.size()) + " time(s), for " +
                        std::to_string(count) + " new band(s)");
        }
        return spool.bands();
    }

    std::vector<Time> times_;
    Strings creation_list_;
    CreationOptions options_;
    WriteOptions write_;
    Reporter* reporter_ = nullptr;
};

}  // namespace

std::unique_ptr<Command> make_append_command() {
    return std::make_unique<AppendCommand>();
}

}  // namespace k2r
