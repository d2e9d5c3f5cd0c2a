#include "raster/band_pairing.h"

#include <numeric>
#include <set>

namespace k2r {
namespace {

using BandKey = std::tuple<std::string, std::multiset<std::string>, ptrdiff_t>;

// Times count only by their order, so that one year can be set against another.
std::vector<BandKey> keys_of(const RasterInput& raster, bool with_variables,
                             bool with_dimension_names) {
    std::vector<std::optional<Time>> times;
    std::map<std::string, std::set<std::string>> values;  // by dimension
    for (const InputBand& band : raster.bands) {
        times.push_back(band.label.time);
        for (const Coordinate& one : band.label.coordinates)
            values[one.dimension].insert(one.value);
    }
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    std::vector<BandKey> keys;
    for (const InputBand& band : raster.bands) {
        std::multiset<std::string> coordinates;
        for (const Coordinate& one : band.label.coordinates) {
            if (values[one.dimension].size() == 1) continue;
            const std::vector<double> number = parse_numbers(one.value);
            coordinates.insert((with_dimension_names ? one.dimension + "=" : "") +
                               (number.size() == 1 ? format_exact(number[0]) : one.value));
        }
        keys.emplace_back(with_variables ? band.label.variable : "", std::move(coordinates),
                          std::ranges::lower_bound(times, band.label.time) - times.begin());
    }
    return keys;
}

}  // namespace

std::vector<size_t> partners_in(const RasterInput& other, const RasterInput& main) {
    const size_t count = main.bands.size();
    std::vector<size_t> partners(count);
    if (other.bands.size() != count) return partners;
    for (const auto& [variables, names] :
         {std::pair(true, true), {false, true}, {true, false}, {false, false}}) {
        if (&other == &main) break;
        std::map<BandKey, size_t> unpaired;
        for (size_t place = 0; BandKey & key : keys_of(other, variables, names))
            unpaired.emplace(std::move(key), place++);
        size_t paired = 0;
        for (const BandKey& key : keys_of(main, variables, names)) {
            if (const auto found = unpaired.extract(key)) partners[paired++] = found.mapped();
        }
        if (paired == count) return partners;
    }
    std::iota(partners.begin(), partners.end(), 0);
    return partners;
}

}  // namespace k2r
