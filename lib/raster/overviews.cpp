#include "raster/overviews.h"

#include "format/limits.h"
#include "io/errors.h"
#include "raster/band_source.h"

namespace k2r {
namespace {

Size size_of(GDALRasterBand& band) {
    return {band.GetXSize(), band.GetYSize()};
}

// Empty unless every band has the same overviews, each smaller than the last and masked as the band
// is.
std::vector<Size> own_overviews(GDALDataset& source) {
    std::vector<Size> sizes;
    for (GDALRasterBand* band : source.GetBands()) {
        std::vector<Size> own;
        for (int i = 0; i < std::min<int>(band->GetOverviewCount(), max_overviews); ++i) {
            GDALRasterBand* overview = band->GetOverview(i);
            const Size above = own.empty() ? size_of(*band) : own.back();
            if (overview == nullptr || overview->GetRasterDataType() != band->GetRasterDataType() ||
                overview->GetXSize() > above.width || overview->GetYSize() > above.height ||
                mask_kind_of(*overview) != mask_kind_of(*band)) {
                return {};
            }
            own.push_back(size_of(*overview));
        }
        if (band->GetBand() > 1 && own != sizes) return {};
        sizes = std::move(own);
    }
    return sizes;
}

bool may_reuse(const CreationOptions& options) {
    return options.resampling.empty() && options.overview_factors.empty();
}

std::string resampling_for(GDALRasterBand& band, const CreationOptions& options) {
    if (!options.resampling.empty()) return options.resampling;
    // GDAL averages these through a type that cannot hold them.
    const ValueType type = value_type_of(band);
    const bool inexact =
        type == ValueType::Int64 || type == ValueType::UInt64 ||
        (band.GetRasterDataType() == GDT_Byte && (type == ValueType::Int8 || options.signed_byte));
    return band.GetColorTable() != nullptr || inexact ? "NEAREST" : "AVERAGE";
}

void resample(GDALRasterBand& from, GDALRasterBand& to, const std::string& method,
              Progress progress) {
    GDALRasterBand *source = &from, *target = &to;
    GDALRasterBand** targets = &target;
    CPLErrorReset();
    // The first works in blocks but knows neither complex cells nor palettes; the second in rows.
    const bool in_blocks = !is_complex(from) && (from.GetColorTable() == nullptr ||
                                                 method == "NEAREST" || method == "MODE");
    GDALRasterBandH handle = GDALRasterBand::ToHandle(target);
    const CPLErr result =
        in_blocks ? GDALRegenerateOverviewsMultiBand(1, &source, 1, &targets, method.c_str(),
                                                     Progress::forward, &progress, nullptr)
                  : GDALRegenerateOverviews(GDALRasterBand::ToHandle(source), 1, &handle,
                                            method.c_str(), Progress::forward, &progress);
    if (result != CE_None) throw_gdal_error("cannot compute the overviews");
}

void add_band_like(StagedDataset& level, GDALRasterBand& model) {
    StagedBand& band =
        level.add_band(model.GetRasterDataType(), value_type_of(model) == ValueType::Int8);
    const NoData nodata = nodata_of(model);
    if (const auto* value = std::get_if<double>(&nodata)) band.SetNoDataValue(*value);
    if (const auto* value = std::get_if<int64_t>(&nodata)) band.SetNoDataValueAsInt64(*value);
    if (const auto* value = std::get_if<uint64_t>(&nodata)) band.SetNoDataValueAsUInt64(*value);
    band.SetColorTable(model.GetColorTable());
    band.SetColorInterpretation(model.GetColorInterpretation());
    if (mask_kind_of(model) >= MaskKind::Own) band.CreateMaskBand(model.GetMaskFlags());
}

}  // namespace

std::vector<Size> Overviews::plan(GDALDataset& source, const CreationOptions& options) {
    std::vector<Size> sizes;
    Size size{source.GetRasterXSize(), source.GetRasterYSize()};
    for (const int factor : options.overview_factors) {
        sizes.push_back({(size.width - 1) / factor + 1, (size.height - 1) / factor + 1});
    }
    if (!sizes.empty() || !options.overviews) return sizes;
    if (may_reuse(options)) sizes = own_overviews(source);
    if (!sizes.empty()) return sizes;
    while (std::max(size.width, size.height) > static_cast<int>(options.shape.side())) {
        size = {std::max(size.width / 2, 1), std::max(size.height / 2, 1)};
        sizes.push_back(size);
    }
    return sizes;
}

Overviews::Overviews(GDALDataset& source, std::span<const Size> sizes,
                     const CreationOptions& options, const std::string& near,
                     const Progress& progress)
    : source_(source), count_(sizes.size()) {
    if (sizes.empty() || (may_reuse(options) && std::ranges::equal(sizes, own_overviews(source))))
        return;
    const int bands = source.GetRasterCount();
    for (const Size& size : sizes) {
        const size_t above = levels_.size();
        StagedDataset& level =
            *levels_.emplace_back(std::make_unique<StagedDataset>(size.width, size.height, near));
        level.SetMetadataItem("NODATA_VALUES", source.GetMetadataItem("NODATA_VALUES"));
        for (GDALRasterBand* model : source.GetBands()) add_band_like(level, *model);
        // Each level is a quarter of the work of the one before.
        const Progress share =
            progress.part(1 - std::pow(0.25, above), 1 - std::pow(0.25, above + 1));
        for (int number = 1; number <= bands; ++number) {
            GDALRasterBand &from = band(above, number), &to = *level.GetRasterBand(number);
            const Progress part = share.part((number - 1.0) / bands, 1.0 * number / bands);
            const std::string method = resampling_for(from, options);
            resample(from, to, method, part);
            const MaskKind mask = mask_kind_of(from);
            if (mask == MaskKind::Own || (mask == MaskKind::Shared && number == 1)) {
                resample(*from.GetMaskBand(), *to.GetMaskBand(), "NEAREST", part.part(1, 1));
            }
        }
        level.flush_blocks();
    }
}

GDALRasterBand& Overviews::band(size_t level, int number) const {
    GDALRasterBand& full = *source_.GetRasterBand(number);
    if (level == 0) return full;
    return levels_.empty() ? *full.GetOverview(static_cast<int>(level) - 1)
                           : *levels_[level - 1]->GetRasterBand(number);
}

}  // namespace k2r
