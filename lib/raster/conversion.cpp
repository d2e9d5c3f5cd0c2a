#include "raster/conversion.h"

#include <utility>

#include "format/file.h"
#include "format/read_window.h"
#include "raster/band_label.h"
#include "raster/band_source.h"
#include "raster/description_bytes.h"
#include "raster/valid_cells.h"
#include "raster/variables.h"

namespace k2r {
namespace {

// A GRIB band is decoded whole for any read, and few are kept, so reading tile by tile across the
// bands would decode each of them over and over.
bool must_read_band_by_band(GDALDataset& source) {
    if (source.GetRasterCount() == 1) return false;
    GDALDriver* driver = source.GetDriver();
    return (driver != nullptr && EQUAL(driver->GetDescription(), "GRIB")) ||
           source.GetRasterBand(1)->GetMetadataItem("GRIB_VALID_TIME") != nullptr;
}

// Such as /dev/null, or a pipe.
bool is_device(const std::string& path) {
    VSIStatBufL status;
    return is_native_path(path) && VSIStatL(path.c_str(), &status) == 0 &&
           !VSI_ISREG(status.st_mode) && !VSI_ISDIR(status.st_mode);
}

}  // namespace

WriteOptions write_options(const CreationOptions& options, const std::string& near) {
    WriteOptions write;
    write.threads = options.threads;
    write.stores_all_levels = options.stores_all_levels;
    write.scratch = [near] { return VsiFile::scratch(near); };
    return write;
}

std::optional<Time> settle_for_storing(BandDescription& about, const CellFormat& format,
                                       BandLabeller& labeller) {
    about.excludes_near_nodata = has_near_nodata(format);
    const BandLabel label = labeller.label(about);
    const auto stated = parse_time(find_item(items_of(std::as_const(about).metadata), time_item));
    if (label.own_date || (stated && stated->time != label.time))
        label.write_time(items_of(about.metadata));
    return label.time;
}

std::vector<BandSource> band_sources(GDALDataset& source, const Overviews& overviews,
                                     const CreationOptions& options, bool is_whole_file) {
    const bool shares_mask =
        is_whole_file && mask_kind_of(*source.GetRasterBand(1)) == MaskKind::Shared;
    BandLabeller labeller(describe_but_for_crs(source).metadata, source.GetDescription());
    std::vector<BandSource> bands;
    for (GDALRasterBand* full : source.GetBands()) {
        BandDescription about = describe(*full);
        // GDAL derives a mask from alpha only in a dataset of two or four bands.
        if ((about.mask == MaskKind::Shared && !shares_mask) ||
            (about.mask == MaskKind::Derived && !is_whole_file))
            about.mask = MaskKind::Own;
        const bool stores_mask =
            about.mask == MaskKind::Own || (about.mask == MaskKind::Shared && bands.empty());
        const bool is_signed = options.signed_byte && full->GetRasterDataType() == GDT_Byte;
        const CellFormat format =
            cell_format_of(is_signed ? ValueType::Int8 : value_type_of(*full), about.nodata);
        about.resampling = options.resampling;
        const std::optional<Time> time = settle_for_storing(about, format, labeller);
        BandSource& band = bands.emplace_back(
            BandSource{time, to_bytes(about), {}, overviews.pyramid(*full, about.mask)});
        for (size_t level = 0; level <= overviews.count(); ++level) {
            GDALRasterBand& cells = overviews.band(level, full->GetBand());
            GDALRasterBand* mask = about.mask != MaskKind::None ? cells.GetMaskBand() : nullptr;
            const auto add = [&](Role role, GDALRasterBand& from, const CellFormat& as,
                                 GDALRasterBand* masked_by) {
                band.planes.emplace_back(PlaneId{role, static_cast<uint8_t>(level)},
                                         source_of(from, role, as, masked_by));
            };
            add(Role::Values, cells, format, mask);
            if (is_complex(cells)) add(Role::Imaginary, cells, {format.type, {}}, nullptr);
            if (stores_mask) add(Role::Mask, *mask, {}, nullptr);
        }
    }
    return bands;
}

BandSpool::BandSpool(const std::string& near) : file_(VsiFile::scratch(near)) {}

void BandSpool::add(std::vector<BandSource> bands, int threads, const Progress& progress) {
    const PlaneSource& first = bands[0].planes[0].second;
    RasterSource plain{first.width, first.height, Structure::K2Raster, {}, {}, {}, Codecs::Plain};
    for (const BandSource& band : bands) plain.bands.push_back({{}, {}, band.planes});
    const WriteOptions options{threads, progress, false};
    bands_.empty() ? write_file(*file_, plain, options)
                   : append_bands(*file_, *file_, plain.bands, options);
    std::ranges::move(bands, std::back_inserter(bands_));
}

std::vector<BandSource> BandSpool::bands() const {
    std::vector<BandSource> bands = bands_;
    const File spooled = open_file(file_);
    for (size_t i = 0; i < bands.size(); ++i) {
        for (auto& [id, source] : bands[i].planes)
            source = source_of(spooled.bands[i].plane(id), source.masked);
    }
    return bands;
}

Output::Output(std::string path)
    : path_(std::move(path)),
      place_(absolute_path(path_)),
      direct_(VSISupportsRandomWrite(path_.c_str(), false) && !is_device(path_)) {
    file_ = direct_ ? std::make_unique<VsiFile>(path_, "w+b") : VsiFile::scratch("");
    created_ = direct_;
}

Output::~Output() {
    file_.reset();
    if (created_ && !committed_ && !is_device(place_)) VSIUnlink(place_.c_str());
}

void Output::commit() {
    if (direct_) {
        file_->close();
    } else {
        VsiFile stream(path_, "wb");
        created_ = true;
        copy_bytes(*file_, stream);
        stream.close();
    }
    committed_ = true;
}

void convert_dataset(GDALDataset& given, Output& output, const CreationOptions& options,
                     const Progress& progress) {
    settle_nodata(given);
    const GDALDatasetUniquePtr cube = by_cf_conventions(given);
    GDALDataset& source = cube ? *cube : given;
    if (source.GetRasterCount() == 0)
        throw Error(output.path() + ": a K2R file needs at least one band");
    progress.report(0);
    const OverviewPlan plan = plan_overviews(source, options);
    // GDAL's resampling takes about as long as the rest.
    const double resampled = plan.origin == OverviewPlan::Origin::Resampled ? 0.5 : 0;
    const Overviews overviews(source, plan, options, output.place(), progress.part(0, resampled));
    RasterSource raster{static_cast<uint32_t>(source.GetRasterXSize()),
                        static_cast<uint32_t>(source.GetRasterYSize()),
                        options.structure,
                        options.shape,
                        to_bytes(describe(source)),
                        band_sources(source, overviews, options, true),
                        options.codecs};
    Progress rest = progress.part(resampled, 1);
    if (must_read_band_by_band(source)) {
        BandSpool spool(output.place());
        spool.add(std::move(raster.bands), options.threads, rest.part(0, 0.8));
        raster.bands = spool.bands();
        rest = rest.part(0.8, 1);
    }
    WriteOptions write = write_options(options, output.place());
    write.progress = rest;
    write_file(output.file(), raster, write);
    output.commit();
}

}  // namespace k2r
