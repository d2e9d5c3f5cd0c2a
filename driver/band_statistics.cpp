// What a RasterBand answers from its tree.

#include "driver/band.h"
#include "format/computed_plane.h"
#include "format/read_window.h"
#include "io/guard.h"
#include "query/totals.h"
#include "raster/band_source.h"
#include "raster/valid_cells.h"

namespace k2r {
namespace {

Totals whole_plane(const Plane& plane, bool with_spread) {
    Cursor cursor;
    return total(Region(cursor, plane, plane.layout().whole()), with_spread);
}

Totals with_values(const Totals& totals, const char* path, int band) {
    if (totals.weight > 0) return totals;
    throw Error(std::string(path) + ", band " + std::to_string(band) + ": no valid pixels found");
}

// Empty, to GDAL, means that a copy may skip the cells, so only those that read as nodata are.
uint64_t count_data(Cursor& cursor, const Plane& plane, Place place, const Window& window) {
    const Window part = intersection(window, plane.layout().bounds(place));
    const Entry entry = plane.entry(place);
    const std::optional<uint64_t> nodata = plane.format().nodata;
    if (entry.is_constant())
        return entry.summary.count == 0 && entry.fill == nodata ? 0 : part.cells();
    if (!nodata || entry.summary.count == plane.layout().bounds(place).cells()) return part.cells();
    if (place.level == 0) {
        if (plane.tile(place, entry)->tile->fill() != nodata) return part.cells();
        return total(Region(cursor, plane, part), false).weight.to_uint64().value_or(0);
    }
    uint64_t count = 0;
    for_each_cell(plane.layout().nodes(place.level - 1, part), [&](uint32_t x, uint32_t y) {
        count += count_data(cursor, plane, {place.level - 1, x, y}, part);
    });
    return count;
}

}  // namespace

bool RasterBand::has_stored_validity() {
    const ValueType type = cells_.values->type();
    return cell_format_of(type, nodata_of(*this)) == cell_format_of(type, about_.nodata) &&
           mask_kind_of(*this) == about_.mask &&
           (about_.mask != MaskKind::Derived || dataset_.keeps_derived_masks());
}

std::shared_ptr<const Plane> RasterBand::valid_cells() {
    const Plane& plane = *cells_.values;
    if (dataset_.level() == 0 || about_.mask == MaskKind::None)
        return with_valid_cells(cells_.values, about_);
    // An overview's cells and its mask are made apart, and may disagree along the mask's edge.
    PlaneSource source = source_of(cells_.values, false);
    source.masked = true;
    source.read = [cells = source.read,
                   mask = source_of(*GetMaskBand(), Role::Mask, {}, nullptr).read](
                      const Window& window, std::span<uint8_t> values, std::span<uint8_t> flags) {
        cells(window, values, {});
        mask(window, flags, {});
    };
    return std::make_shared<ComputedPlane>(std::move(source), plane.shape(), plane.cache());
}

CPLErr RasterBand::GetStatistics(int approximate, int force, double* min, double* max, double* mean,
                                 double* deviation) {
    if (!tree_applies())
        return GDALPamRasterBand::GetStatistics(approximate, force, min, max, mean, deviation);
    if (force == FALSE && cells_.values->root().summary.count == 0) return CE_Warning;
    // Only a caller who insists expects the metadata to gain the figures.
    CPLStringList items(CSLDuplicate(force == FALSE ? oMDMD.GetMetadata() : nullptr));
    const CPLErr result =
        ComputeStatistics(approximate, min, max, mean, deviation, nullptr, nullptr);
    if (force == FALSE) oMDMD.SetMetadata(items.List());
    return result;
}

CPLErr RasterBand::ComputeStatistics(int approximate, double* min, double* max, double* mean,
                                     double* deviation, GDALProgressFunc progress, void* data) {
    if (!tree_applies())
        return GDALPamRasterBand::ComputeStatistics(approximate, min, max, mean, deviation,
                                                    progress, data);
    return guarded([&] {
        const ValueType type = cells_.values->type();
        const Totals totals =
            with_values(whole_plane(*valid_cells(), true), dataset_.GetDescription(), nBand);
        const auto publish = [this](const char* name, Number figure, double* out) {
            set_item(name, CPLSPrintf("%.14g", figure.to_double()));
            if (out != nullptr) *out = figure.to_double();
        };
        publish("STATISTICS_MINIMUM", number_from_key(type, totals.keys.low), min);
        publish("STATISTICS_MAXIMUM", number_from_key(type, totals.keys.high), max);
        publish("STATISTICS_MEAN", totals.mean(), mean);
        publish("STATISTICS_STDDEV", totals.deviation(), deviation);
        const auto percent =
            (100 * totals.weight / (totals.weight + totals.invalid_weight)).to_double();
        set_item(
            "STATISTICS_VALID_PERCENT",
            CPLSPrintf("%.4g", totals.invalid_weight > 0 ? std::min(percent, 99.99) : percent));
        set_item("STATISTICS_APPROXIMATE", nullptr);
        Progress{progress, data}.report(1);
    });
}

CPLErr RasterBand::ComputeRasterMinMax(int approximate, double* range) {
    if (!tree_applies()) return GDALPamRasterBand::ComputeRasterMinMax(approximate, range);
    return guarded([&] {
        const Totals totals =
            with_values(whole_plane(*valid_cells(), false), dataset_.GetDescription(), nBand);
        range[0] = double_from_key(cells_.values->type(), totals.keys.low);
        range[1] = double_from_key(cells_.values->type(), totals.keys.high);
    });
}

CPLErr RasterBand::GetHistogram(double min, double max, int bucket_count, GUIntBig* buckets,
                                int include_outside, int approximate, GDALProgressFunc progress,
                                void* data) {
    const double scale = bucket_count / (max - min);
    if (!tree_applies() || !(scale > 0 && std::isfinite(scale))) {
        return GDALPamRasterBand::GetHistogram(min, max, bucket_count, buckets, include_outside,
                                               approximate, progress, data);
    }
    return guarded([&] {
        std::fill_n(buckets, bucket_count, 0);
        const std::shared_ptr<const Plane> valid = valid_cells();
        const Plane& plane = *valid;
        const auto count = [&](Key key, double cells) {
            const double place = std::floor((double_from_key(plane.type(), key) - min) * scale);
            const double bucket = std::clamp(place, 0.0, bucket_count - 1.0);
            if (bucket == place || include_outside != FALSE)
                buckets[static_cast<int>(bucket)] += static_cast<GUIntBig>(cells);
        };
        Cursor cursor;
        const Layout& layout = plane.layout();
        const Window pages = layout.nodes(1, layout.whole());
        for (uint32_t y = 0; y < pages.y1; ++y) {
            const Window rows = hull(layout.bounds({1, 0, y}), layout.bounds({1, pages.x1 - 1, y}));
            for_each_value(Region(cursor, plane, rows), count);
            Progress{progress, data}.report((y + 1.0) / pages.y1);
        }
    });
}

int RasterBand::IGetDataCoverageStatus(int x, int y, int width, int height, int stop_flags,
                                       double* percent) {
    const Window window = window_of(x, y, width, height);
    uint64_t data = 0;
    const auto count = [&] {
        Cursor cursor;
        data = count_data(cursor, *cells_.values, {cells_.values->layout().depth(), 0, 0}, window);
    };
    if (window.empty() || !tree_applies() || guarded(count) != CE_None) {
        return GDALPamRasterBand::IGetDataCoverageStatus(x, y, width, height, stop_flags, percent);
    }
    if (percent != nullptr)
        *percent = 100 * static_cast<double>(data) / static_cast<double>(window.cells());
    return (data > 0 ? GDAL_DATA_COVERAGE_STATUS_DATA : 0) |
           (data < window.cells() ? GDAL_DATA_COVERAGE_STATUS_EMPTY : 0);
}

}  // namespace k2r
