#include "raster/band_time.h"

#include "base/cf_time.h"
#include "raster/description.h"

namespace k2r {
namespace {

std::optional<Time> iso(const char* text) {
    const auto parsed = parse_time(text != nullptr ? text : "");
    return parsed ? std::optional(parsed->time) : std::nullopt;
}

std::optional<Time> netcdf_time(GDALRasterBand& band) {
    constexpr std::string_view prefix = "NETCDF_DIM_";
    GDALDataset* dataset = band.GetDataset();
    for (const std::string& item : strings_of(band.GetMetadata())) {
        const size_t equals = item.find('=');
        if (dataset == nullptr || !item.starts_with(prefix) || equals == std::string::npos)
            continue;
        const std::string dimension = item.substr(prefix.size(), equals - prefix.size());
        const char* units = dataset->GetMetadataItem((dimension + "#units").c_str());
        if (units == nullptr) continue;
        const char* calendar = dataset->GetMetadataItem((dimension + "#calendar").c_str());
        if (const auto time =
                cf_time(CPLAtof(&item[equals + 1]), units, calendar != nullptr ? calendar : ""))
            return time;
    }
    return std::nullopt;
}

}  // namespace

std::optional<Time> time_of(GDALRasterBand& band) {
    if (const auto time = iso(band.GetMetadataItem(time_item))) return time;
    if (const auto time = netcdf_time(band)) return time;
    if (const char* seconds = band.GetMetadataItem("GRIB_VALID_TIME")) {
        return cf_time(CPLAtof(seconds), "seconds since 1970-01-01", "");
    }
    return iso(band.GetDescription());
}

}  // namespace k2r
