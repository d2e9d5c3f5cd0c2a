#include "driver/dataset.h"

#include <utility>

#include "driver/band.h"
#include "format/catalogue.h"
#include "io/guard.h"
#include "io/vsi_file.h"
#include "raster/description_bytes.h"
#include "raster/netcdf_dimensions.h"
#include "raster/valid_cells.h"

namespace k2r {
namespace {

// GDAL keeps the decoded blocks, so this holds little more than the tiles of one large read.
constexpr size_t cache_bytes = size_t{16} << 20;

// Whether every band has the level, at one size and with all the planes it has at full resolution.
bool has_overview(const File& file, uint8_t level) {
    const auto first = file.bands[0].plane({Role::Values, level});
    return first && std::ranges::all_of(file.bands, [&](const StoredBand& band) {
               return std::ranges::all_of(band.planes, [&](const auto& full) {
                   if (full.first.overview != 0) return true;
                   const auto plane = band.plane({full.first.role, level});
                   return plane && plane->type() == full.second->type() &&
                          plane->layout().whole() == first->layout().whole();
               });
           });
}

void check_band_count(const std::string& path, size_t count) {
    const int limit = std::atoi(CPLGetConfigOption("GDAL_MAX_BAND_COUNT", "65536"));
    if (count <= static_cast<size_t>(std::max(limit, 0))) return;
    throw Error(path + ": it has " + std::to_string(count) + " bands, more than GDAL's limit of " +
                std::to_string(limit) + "; set GDAL_MAX_BAND_COUNT to open it");
}

}  // namespace

// A value that is no number is for the writer to refuse, and must not keep a file from opening.
int configured_threads() {
    const char* text = CPLGetConfigOption("GDAL_NUM_THREADS", "ALL_CPUS");
    return EQUAL(text, "ALL_CPUS") ? 0 : std::max(std::atoi(text), 1);
}

int Dataset::identify(GDALOpenInfo* info) {
    return has_signature({info->pabyHeader, static_cast<size_t>(info->nHeaderBytes)});
}

GDALDataset* Dataset::open(GDALOpenInfo* info) {
    if (identify(info) == 0 || info->fpL == nullptr) return nullptr;
    std::unique_ptr<Dataset> dataset;
    const CPLErr result = guarded([&] {
        const std::string path = info->pszFilename;
        const auto source = std::make_shared<VsiFile>(path, std::exchange(info->fpL, nullptr));
        dataset =
            of(open_file(source, std::make_shared<BlockCache>(cache_bytes), configured_threads()),
               *source);
        dataset->path_ = absolute_path(path);
        const std::string& damage = dataset->file().damage;
        if (!damage.empty()) CPLError(CE_Warning, CPLE_FileIO, "%s", damage.c_str());
        dataset->SetDescription(path.c_str());
        // Looking for sidecars would cost more requests than reading the raster does.
        dataset->remote_ = !VSIIsLocal(path.c_str());
        if (dataset->remote_) {
            dataset->nPamFlags |= GPF_NOSAVE;
        } else {
            dataset->TryLoadXML(info->GetSiblingFiles());
            dataset->oOvManager.Initialize(dataset.get(), path.c_str(), info->GetSiblingFiles());
        }
    });
    return result == CE_None ? dataset.release() : nullptr;
}

std::unique_ptr<Dataset> Dataset::of(File file, const ByteSource& source) {
    check_band_count(source.name(), file.bands.size());
    return naming_header(source, [&] {
        auto dataset =
            std::make_unique<Dataset>(std::make_shared<File>(std::move(file)), nullptr, 0);
        dataset->describe_file();
        return dataset;
    });
}

void* Dataset::GetInternalHandle(const char* name) {
    if (name == nullptr || path_.empty()) return nullptr;
    if (EQUAL(name, stored_path_handle)) return path_.data();
    return EQUAL(name, stored_stamp_handle) ? &stamp_ : nullptr;
}

Dataset::Dataset(std::shared_ptr<const File> file, Dataset* parent, uint8_t level)
    : file_(std::move(file)), parent_(parent), level_(level) {
    const Layout& layout = file_->bands[0].plane({Role::Values, level})->layout();
    nRasterXSize = static_cast<int>(layout.width);
    nRasterYSize = static_cast<int>(layout.height);
    if (parent != nullptr) nPamFlags |= GPF_DISABLED;
    // The last band first, so that GDAL sizes its list once.
    for (auto number = static_cast<int>(file_->bands.size()); number > 0; --number) {
        SetBand(number, new RasterBand(*this, number));
    }
}

Dataset::~Dataset() {
    GDALPamDataset::FlushCache(true);
}

void Dataset::describe_file() {
    const FileInfo& info = file_->info;
    stamp_ = file_->stamp;
    about_ = parse_dataset_description(info.metadata);
    if (!extra_dimensions(items_of(std::as_const(about_).metadata)).empty()) {
        std::vector<BandDescription> bands;
        std::vector<std::optional<Time>> times;
        for (const StoredBand& band : file_->bands) {
            bands.push_back(parse_band_description(band.metadata));
            times.push_back(band.time);
        }
        update_dimensions(about_.metadata, bands, times);
    }
    for (const auto& [domain, items] : about_.metadata)
        oMDMD.SetMetadata(list_of(items).List(), domain.c_str());
    std::string splits;
    for (const unsigned step : info.shape.steps())
        splits += (splits.empty() ? "" : ",") + std::to_string(1U << step);
    oMDMD.SetMetadataItem("INTERLEAVE", "BAND", "IMAGE_STRUCTURE");
    oMDMD.SetMetadataItem("STRUCTURE", info.structure == Structure::K2Acc ? "K2ACC" : "K2RASTER",
                          "IMAGE_STRUCTURE");
    oMDMD.SetMetadataItem("FORMAT_VERSION", std::to_string(info.version).c_str(),
                          "IMAGE_STRUCTURE");
    if (info.version > 1)
        oMDMD.SetMetadataItem("OPTIMIZE", info.codecs == Codecs::Size ? "SIZE" : "SPEED",
                              "IMAGE_STRUCTURE");
    if (file_->dead_share > 0)
        oMDMD.SetMetadataItem("DEAD_SPACE", CPLSPrintf("%.1f%%", 100 * file_->dead_share),
                              "IMAGE_STRUCTURE");
    if (!splits.empty()) oMDMD.SetMetadataItem("K", splits.c_str(), "IMAGE_STRUCTURE");
    while (has_overview(*file_, overviews_.size() + 1)) overviews_.emplace_back();
}

RasterBand& Dataset::band(int number) {
    return *static_cast<RasterBand*>(GetRasterBand(number));
}

bool Dataset::keeps_derived_masks() {
    return parent_ != nullptr ? parent_->keeps_derived_masks() : keeps_nodata_values(*this, about_);
}

Dataset& Dataset::overview(int index) {
    std::unique_ptr<Dataset>& level = overviews_[index];
    if (!level) {
        level = std::make_unique<Dataset>(file_, this, index + 1);
        if (const char* values = GetMetadataItem("NODATA_VALUES"))
            level->oMDMD.SetMetadataItem("NODATA_VALUES", values);
    }
    return *level;
}

CPLErr Dataset::IRasterIO(GDALRWFlag mode, int x, int y, int width, int height, void* data,
                          int buffer_width, int buffer_height, GDALDataType type, int band_count,
                          compat::BandMap bands, GSpacing cell_step, GSpacing row_step,
                          GSpacing band_step, GDALRasterIOExtraArg* extra) {
    const Request request{window_of(x, y, width, height), type, cell_step, row_step, extra};
    std::vector<BandBuffer> buffers;
    const CPLErr listed = guarded([&] {
        if (mode != GF_Read || !request.is_direct(buffer_width, buffer_height)) return;
        for (int i = 0; i < band_count; ++i)
            buffers.push_back(
                {&band(bands[i]).cells(), static_cast<uint8_t*>(data) + i * band_step});
    });
    if (listed != CE_None) return listed;
    if (!buffers.empty()) return guarded([&] { read_bands(buffers, request); });
    return GDALPamDataset::IRasterIO(mode, x, y, width, height, data, buffer_width, buffer_height,
                                     type, band_count, bands, cell_step, row_step, band_step,
                                     extra);
}

// GDAL would take the overviews inside the file for ones that it can write to.
CPLErr Dataset::IBuildOverviews(const char* resampling, int count, const int* factors,
                                int band_count, const int* bands, GDALProgressFunc progress,
                                void* data, CSLConstList options) {
    if (count > 0 && check_overview_file() != CE_None) return CE_Failure;
    building_overviews_ = true;
    const CPLErr result = GDALPamDataset::IBuildOverviews(resampling, count, factors, band_count,
                                                          bands, progress, data, options);
    building_overviews_ = false;
    return result;
}

}  // namespace k2r
