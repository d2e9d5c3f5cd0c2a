#include "raster/grid_pair.h"

#include "format/limits.h"
#include "geo/transformation.h"

namespace k2r {
namespace {

// In cells of the finer grid, anywhere on the raster.
constexpr double most_misfit = 0.01;

OGRSpatialReference horizontal_part(OGRSpatialReference crs) {
    crs.StripVertical();
    if (crs.GetAxesCount() == 3) crs.DemoteTo2D(nullptr);
    return crs;
}

// PROJ takes the longitudes and latitudes of a weather model's sphere for those of WGS 84.
bool have_same_coordinates(const OGRSpatialReference& a, const OGRSpatialReference& b,
                           const Georeference& georef) {
    if (is_same_crs(a, b)) return true;
    if (period_of(a) == 0 || period_of(a) != period_of(b)) return false;
    Transformation to_other(a, b);
    return std::ranges::all_of(std::array{0.1, 0.45, 0.9}, [&](double share) {
        const Point at = georef.position({share * georef.grid.width, share * georef.grid.height}),
                    moved = to_other(at);
        return std::abs(std::remainder(moved.x - at.x, period_of(a))) + std::abs(moved.y - at.y) <
               1e-9;
    });
}

std::string short_text_of(const OGRSpatialReference& crs) {
    const char *authority = crs.GetAuthorityName(nullptr), *code = crs.GetAuthorityCode(nullptr);
    if (authority != nullptr && code != nullptr) return std::string(authority) + ":" + code;
    char* text = nullptr;
    crs.exportToProj4(&text);
    const std::unique_ptr<char, decltype(&VSIFree)> owner(text, VSIFree);
    return text != nullptr ? text : "";
}

}  // namespace

void merge_edges(std::vector<double>& edges, double sliver) {
    std::ranges::sort(edges);
    edges.erase(
        std::unique(edges.begin(), edges.end(), [&](double a, double b) { return b - a < sliver; }),
        edges.end());
}

std::vector<double> AxisPair::shifts() const {
    std::vector<double> found;
    const double sliver = most_misfit * std::min(std::abs(ratio()), 1.0);
    for (const int turns : {0, -1, 1, -2, 2}) {
        const double shift = turns * period;
        if ((turns == 0 || period != 0) && shift + sliver < std::max(start, end) &&
            shift + other_count - sliver > std::min(start, end))
            found.push_back(shift);
    }
    return found;
}

std::optional<Weights::Axis> AxisPair::lined_up() const {
    if (own || other || end <= start || shifts() != std::vector{0.0}) return std::nullopt;
    const double per_own = std::max(std::round(ratio()), 1.0),
                 per_other = std::max(std::round(1 / ratio()), 1.0),
                 shift = std::round(start * per_other);
    if (std::abs((end - start) * per_other - own_count * per_own) > most_misfit ||
        own_count * per_own > max_raster_side || per_other > max_raster_side ||
        std::abs(start * per_other - shift) > most_misfit)
        return std::nullopt;
    return Weights::Axis{static_cast<int64_t>(per_own), static_cast<int64_t>(per_other),
                         static_cast<int64_t>(shift)};
}

std::vector<double> AxisPair::edges() const {
    std::vector<double> all;
    for (uint32_t i = 0; i <= own_count; ++i) all.push_back(to_even(own.get(), i));
    const double sliver = snap_distance * std::min(1 / std::abs(ratio()), 1.0);
    for (const double shift : shifts()) {
        for (uint32_t i = 0; i <= other_count; ++i) {
            const double edge = (to_even(other.get(), i) + shift - start) / ratio();
            if (edge > 0 && edge < own_count &&
                std::abs(to_even(own.get(), std::round(from_even(own.get(), edge))) - edge) >
                    sliver)
                all.push_back(edge);
        }
    }
    merge_edges(all, sliver);
    return all;
}

int64_t AxisPair::other_cell_at(double even) const {
    for (const double shift : shifts()) {
        const double cell = std::floor(from_even(other.get(), start + even * ratio() - shift));
        if (cell >= 0 && cell < other_count) return static_cast<int64_t>(cell);
    }
    return -1;
}

GridPair pair_grids(const RasterInput& own, const RasterInput& other, const char* resampling) {
    other.check_placed();
    const PlainCrs own_crs(&own.crs), other_crs(&other.crs);
    const auto refuse = [&](const std::string& cause) {
        throw Error(other.path + ": it does not line up with " + own.path + ": " + cause +
                    "; run gdalwarp -r " + resampling + " -ovr NONE " +
                    (own_crs.crs.IsEmpty()
                         ? ""
                         : "-t_srs " + shell_word(short_text_of(own_crs.crs)) + " ") +
                    shell_word(other.gdal_name) + " warped.tif");
    };
    const Georeference first = own_crs.plain(own.georef()),
                       second = other_crs.plain(other.georef());
    if (!own_crs.crs.IsEmpty() && !other_crs.crs.IsEmpty() &&
        !have_same_coordinates(horizontal_part(own_crs.crs), horizontal_part(other_crs.crs), first))
        refuse("the CRS differs");
    const Point origin = second.even_cell_at(first.origin),
                right = second.even_cell_at(first.position({1.0 * own.width, 0})),
                bottom = second.even_cell_at(first.position({0, 1.0 * own.height}));
    if (std::abs(right.y - origin.y) > most_misfit || std::abs(bottom.x - origin.x) > most_misfit)
        refuse("one grid is rotated against the other");
    const double period =
        second.is_rotated() ? 0 : std::max(period_of(own_crs.crs), period_of(other_crs.crs));
    GridPair pair{
        {first.grid.columns, second.grid.columns, own.width, other.width, origin.x, right.x,
         period == 0 ? 0 : period / std::abs(second.grid.across.x)},
        {first.grid.rows, second.grid.rows, own.height, other.height, origin.y, bottom.y, 0}};
    if (pair.x.shifts().empty() || pair.y.shifts().empty())
        throw Error(other.path + ": it and " + own.path + " do not overlap");
    return pair;
}

}  // namespace k2r
