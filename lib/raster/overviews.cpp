#include "raster/overviews.h"

#include <utility>

#include "format/computed_plane.h"
#include "format/limits.h"
#include "io/errors.h"
#include "raster/band_source.h"
#include "raster/thematic.h"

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

bool is_vrt(GDALDataset& dataset) {
    return EQUAL(dataset.GetDriverName(), "VRT");
}

// The method, if the overviews that a dataset offers are ones that a K2R file computes. A copy
// should not come to store those. A VRT passes on the overviews of its source.
std::string computed_by(GDALDataset& source) {
    const auto method_of = [](GDALDataset& dataset) -> std::string {
        const char* item =
            dataset.GetRasterBand(1)->GetMetadataItem(halving_item, "IMAGE_STRUCTURE");
        return item != nullptr ? item : "";
    };
    if (!is_vrt(source)) return method_of(source);
    const Quiet quiet;
    const char* const drivers[] = {"K2R", nullptr};
    for (const std::string& path : strings_of(CPLStringList(source.GetFileList()).List())) {
        if (!path.ends_with(".k2r")) continue;
        const GDALDatasetUniquePtr file(GDALDataset::Open(path.c_str(), GDAL_OF_RASTER, drivers));
        return file ? method_of(*file) : "";
    }
    return "";
}

std::vector<Size> asked_sizes(GDALDataset& source, const CreationOptions& options,
                              const std::vector<Size>& reusable) {
    std::vector<Size> sizes;
    Size size{source.GetRasterXSize(), source.GetRasterYSize()};
    for (const int factor : options.overview_factors) {
        sizes.push_back(reduced(size, factor));
    }
    if (!sizes.empty()) return sizes;
    if (!reusable.empty()) return reusable;
    while (std::max(size.width, size.height) > static_cast<int>(options.shape.side())) {
        size = halved(size);
        sizes.push_back(size);
    }
    return sizes;
}

bool can_halve(GDALDataset& source, std::span<const Size> sizes, const CreationOptions& options) {
    Size above{source.GetRasterXSize(), source.GetRasterYSize()};
    for (const Size& size : sizes) {
        if (size != halved(std::exchange(above, size))) return false;
    }
    for (GDALRasterBand* band : source.GetBands()) {
        if (!options.resampling.empty() && !halving_for(*band, options.resampling)) return false;
    }
    return true;
}

// Says whether the band's overviews are averages, once its cells can be seen.
std::function<bool(const Plane&)> averages(GDALRasterBand& band, const CreationOptions& options) {
    const char* before = band.GetMetadataItem(halving_item, "IMAGE_STRUCTURE");
    const std::string asked =
        !options.resampling.empty() || before == nullptr ? options.resampling : before;
    const ValueType type = value_type_of(band);
    // Before 3.7, GDAL would average signed bytes as unsigned ones.
    const bool is_signed_byte =
        band.GetRasterDataType() == GDT_Byte && (type == ValueType::Int8 || options.signed_byte);
    BandKind kind = asked == "AVERAGE"                 ? BandKind::Measurements
                    : !asked.empty() || is_signed_byte ? BandKind::Classes
                                                       : kind_of(band);
    if (!can_average(type)) kind = BandKind::Classes;
    return [kind](const Plane& plane) {
        return kind == BandKind::Measurements ||
               (kind == BandKind::Unknown && !holds_classes(plane));
    };
}

std::string resampling_for(GDALRasterBand& band, const CreationOptions& options) {
    if (!options.resampling.empty()) return options.resampling;
    const CellFormat format = cell_format_of(value_type_of(band), nodata_of(band));
    const ComputedPlane plane(source_of(band, Role::Values, format, nullptr), {},
                              std::make_shared<BlockCache>());
    return averages(band, options)(plane) ? "AVERAGE" : "NEAREST";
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

std::optional<Halving> halving_for(GDALRasterBand& band, const std::string& method) {
    if (method == "NEAREST") return Halving::Nearest;
    // GDAL averages a palette's colours.
    if (method != "AVERAGE" || band.GetColorTable() != nullptr || !can_average(value_type_of(band)))
        return std::nullopt;
    return mask_kind_of(band) >= MaskKind::Own ? Halving::MaskedAverage : Halving::Average;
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

std::string default_resampling(GDALRasterBand& band, const Plane& cells) {
    return averages(band, {})(cells) ? "AVERAGE" : "NEAREST";
}

OverviewPlan plan_overviews(GDALDataset& source, const CreationOptions& options,
                            std::optional<std::vector<Size>> sizes) {
    if (sizes ? sizes->empty() : !options.overviews && options.overview_factors.empty()) return {};
    const std::string computed = options.resampling.empty() ? computed_by(source) : "";
    const bool may_reuse =
        options.resampling.empty() && options.overview_factors.empty() && computed.empty();
    const std::vector<Size> reusable = may_reuse ? own_overviews(source) : std::vector<Size>();
    OverviewPlan plan{sizes ? std::move(*sizes) : asked_sizes(source, options, reusable)};
    if (plan.sizes.empty() || plan.sizes == reusable) return plan;
    plan.origin = can_halve(source, plan.sizes, options) ? OverviewPlan::Origin::Halved
                                                         : OverviewPlan::Origin::Resampled;
    // Which of its bands a VRT shows is not known, and the nearest cell suits any.
    plan.takes_nearest = computed == "NEAREST" && is_vrt(source);
    return plan;
}

Overviews::Overviews(GDALDataset& source, OverviewPlan plan, const CreationOptions& options,
                     const std::string& near, const Progress& progress)
    : source_(source), plan_(std::move(plan)), options_(options) {
    if (plan_.origin != OverviewPlan::Origin::Resampled) return;
    Strings methods;
    for (GDALRasterBand* full : source.GetBands())
        methods.push_back(resampling_for(*full, options));
    const int bands = source.GetRasterCount();
    for (const Size& size : plan_.sizes) {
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
            resample(from, to, methods[number - 1], part);
            const MaskKind mask = mask_kind_of(from);
            if (mask == MaskKind::Own || (mask == MaskKind::Shared && number == 1)) {
                resample(*from.GetMaskBand(), *to.GetMaskBand(),
                         method_for_mask(methods[number - 1]), part.part(1, 1));
            }
        }
        level.flush_blocks();
    }
}

Pyramid Overviews::pyramid(GDALRasterBand& band, MaskKind mask) const {
    if (!is_halved()) return {};
    Halving average =
        halving_for(band, plan_.takes_nearest ? "NEAREST" : "AVERAGE").value_or(Halving::Nearest);
    if (average == Halving::Average && mask >= MaskKind::Own) average = Halving::MaskedAverage;
    return {static_cast<uint8_t>(plan_.sizes.size()),
            [average, is_averaged = averages(band, options_)](const Plane& plane) {
                return is_averaged(plane) ? average : Halving::Nearest;
            }};
}

GDALRasterBand& Overviews::band(size_t level, int number) const {
    GDALRasterBand& full = *source_.GetRasterBand(number);
    if (level == 0) return full;
    return levels_.empty() ? *full.GetOverview(static_cast<int>(level) - 1)
                           : *levels_[level - 1]->GetRasterBand(number);
}

}  // namespace k2r
