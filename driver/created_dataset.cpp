#include "driver/created_dataset.h"

#include <set>

#include "format/limits.h"

namespace k2r {

CreatedDataset::CreatedDataset(const std::string& path, Size size, int band_count,
                               GDALDataType type, CreationOptions options)
    : StagedDataset(size.width, size.height, absolute_path(path)), options_(std::move(options)) {
    if (band_count < 1 || band_count > static_cast<int>(max_bands)) {
        throw Error(path + ": a K2R file needs from 1 to 16777216 bands");
    }
    for (int i = 0; i < band_count; ++i) add_band(type, options_.signed_byte);
    for (int i = 0; options_.is_rgb && band_count >= 3 && i < 3; ++i)
        GetRasterBand(i + 1)->SetColorInterpretation(static_cast<GDALColorInterp>(GCI_RedBand + i));
    if (options_.has_alpha && (band_count == 2 || band_count >= 4))
        GetRasterBand(std::min(band_count, 4))->SetColorInterpretation(GCI_AlphaBand);
    output_ = std::make_unique<Output>(path);
}

CPLErr CreatedDataset::IBuildOverviews(const char* resampling, int count, const int* factors,
                                       int /*band_count*/, const int* /*bands*/,
                                       GDALProgressFunc progress, void* data,
                                       CSLConstList /*options*/) {
    return guarded([&] {
        std::set<int> levels(factors, factors + count);
        levels.erase(levels.begin(), levels.upper_bound(1));
        if (!levels.empty() && !EQUAL(resampling, "NONE"))
            options_.resampling = parse_resampling(resampling).name;
        options_.overviews = !levels.empty();
        options_.overview_factors.assign(levels.begin(), levels.end());
        Progress{progress, data}.report(1);
    });
}

CPLErr CreatedDataset::finish(GDALProgressFunc progress, void* data) noexcept {
    const std::unique_ptr<Output> output = std::move(output_);
    if (!output || bSuppressOnClose) return CE_None;
    return guarded([&] {
        flush_blocks();
        // If the caller has removed the file, as gdalwarp does when it fails, there is nothing to
        // write.
        if (is_native_path(output->place()) && !exists(output->place())) return;
        convert_dataset(*this, *output, options_, {progress, data});
    });
}

}  // namespace k2r
