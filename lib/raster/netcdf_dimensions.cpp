#include "raster/netcdf_dimensions.h"

#include <set>

namespace k2r {
namespace {

constexpr double netcdf_double = 6;

// A variable of netCDF has one of each for all its steps.
bool are_encoded_alike(const BandDescription& a, const BandDescription& b) {
    const auto is_nan = [](const NoData& nodata) {
        return nodata.index() == 1 && std::isnan(std::get<double>(nodata));
    };
    return a.scale.value_or(1) == b.scale.value_or(1) &&
           a.offset.value_or(0) == b.offset.value_or(0) && a.unit == b.unit &&
           (a.nodata == b.nodata || (is_nan(a.nodata) && is_nan(b.nodata)));
}

// GDAL then writes each band as a variable of its own.
void withdraw_dimensions(Strings& items) {
    put_item(items, dimension_order_item, find_item(items, dimension_item + "EXTRA"));
    put_item(items, dimension_item + "EXTRA", "");
}

}  // namespace

Strings extra_dimensions(const Strings& items) {
    return strings_of(
        CPLStringList(
            CSLTokenizeString2(find_item(items, dimension_item + "EXTRA").c_str(), "{,}", 0))
            .List());
}

void put_dimension(Strings& items, const std::string& name, std::span<const double> values) {
    put_item(items, dimension_item + name + "_DEF",
             braced(std::array{static_cast<double>(values.size()), netcdf_double}));
    put_item(items, dimension_item + name + "_VALUES", braced(values));
}

void update_dimensions(Domains& metadata, const std::vector<BandDescription>& bands,
                       std::span<const std::optional<Time>> times) {
    if (!std::ranges::all_of(
            bands, [&](const BandDescription& band) { return are_encoded_alike(band, bands[0]); }))
        return withdraw_dimensions(items_of(metadata));
    const Strings names = extra_dimensions(items_of(metadata));
    BandLabeller labeller(metadata, "");
    std::vector<std::vector<double>> columns(names.size());
    for (size_t band = 0; band < bands.size(); ++band) {
        const Strings& items = items_of(bands[band].metadata);
        const auto [time_name, axis] = labeller.time_dimension(items);
        if (axis == nullptr || !times[band] ||
            find_item(items, variable_item) !=
                find_item(items_of(bands[0].metadata), variable_item))
            return;
        for (size_t i = 0; i < names.size(); ++i) {
            const std::vector<double> value =
                parse_numbers(find_item(items, dimension_item + names[i]));
            if (value.size() != 1) return;
            columns[i].push_back(value[0]);
            if (names[i] != time_name) continue;
            BandLabel label;
            label.set_time(*axis, value[0]);
            // The days that are squeezed into a month's end may lie a little differently.
            constexpr Time slack = 60'000;
            if (!label.time || std::abs(*label.time - *times[band]) > slack) return;
        }
    }
    std::vector<std::vector<double>> values(names.size());
    size_t stride = 1;
    for (size_t i = names.size(); i-- > 0; stride *= values[i].size()) {
        std::set<double> seen;
        for (size_t band = 0; band < bands.size() && seen.insert(columns[i][band]).second;
             band += stride)
            values[i].push_back(columns[i][band]);
        for (size_t band = 0; band < bands.size(); ++band) {
            if (values[i].empty() ||
                columns[i][band] != values[i][band / stride % values[i].size()])
                return withdraw_dimensions(items_of(metadata));
        }
    }
    Strings& items = items_of(metadata);
    for (size_t i = 0; i < names.size() && stride == bands.size(); ++i) {
        const std::string prefix = dimension_item + names[i];
        // GDAL would write the types after it, such as 64-bit integers, to a format that lacks
        // them.
        const std::vector<double> size_and_type = parse_numbers(find_item(items, prefix + "_DEF"));
        if (size_and_type.size() == 2 && size_and_type[1] <= netcdf_double &&
            parse_numbers(find_item(items, prefix + "_VALUES")) == values[i])
            continue;
        put_dimension(items, names[i], values[i]);
    }
}

}  // namespace k2r
