#include "raster/cell_edges.h"

#include "base/number.h"
#include "geo/crs.h"
#include "k2r/error.h"
#include "raster/cf_attributes.h"

namespace k2r {
namespace {

const std::string edges_item = "CELL_EDGES_";
// Of the item that says where the geotransform puts the first edge and the last.
const std::string span_ending = "_SPAN";

bool is_monotonic(std::span<const double> values) {
    const double sign = values.size() > 1 && values[1] < values[0] ? -1 : 1;
    return std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e100; }) &&
           std::ranges::adjacent_find(
               values, [sign](double a, double b) { return sign * (b - a) <= 0; }) == values.end();
}

bool is_even(const std::vector<double>& edges, double start, double end, double rounding) {
    const double step = (end - start) / static_cast<double>(edges.size() - 1);
    const double slack = std::max(std::abs(step) / 1000, 2 * rounding);
    for (size_t i = 0; i < edges.size(); ++i) {
        if (!(std::abs(edges[i] - start - step * static_cast<double>(i)) <= slack)) return false;
    }
    return true;
}

Error gap_in(const GridAxis& axis, double from, double to) {
    return Error("its cells along " + axis.name + " leave a gap from " + format_number(from) +
                 " to " + format_number(to) + "; mask cells instead of dropping them");
}

// Throws Error for an even axis from which some cells were dropped. A stretched one changes its
// step gradually, or keeps a longer step for several cells, or has it at its ends.
void check_has_no_gap(const GridAxis& axis, const std::vector<double>& centres) {
    std::vector<double> steps;
    for (size_t i = 1; i < centres.size(); ++i)
        steps.push_back(std::abs(centres[i] - centres[i - 1]));
    std::vector<double> sorted = steps;
    std::ranges::sort(sorted);
    const double usual = sorted[sorted.size() / 2];
    const auto is_usual = [&](double step) { return std::abs(step / usual - 1) < 0.05; };
    const auto is_long = [&](double step) { return step > 1.9 * usual; };
    const auto first = std::find_if(std::ranges::find_if(steps, is_usual), steps.end(), is_long);
    const ptrdiff_t gaps = std::ranges::count_if(steps, is_long);
    constexpr ptrdiff_t steps_per_gap = 8, stretch = 3;
    const bool has_stretch =
        std::search_n(steps.begin(), steps.end(), stretch, true,
                      [&](double step, bool) { return is_long(step); }) != steps.end();
    if (std::none_of(first, steps.end(), is_usual) || steps_per_gap * gaps > std::ssize(steps) ||
        gaps + std::ranges::count_if(steps, is_usual) < std::ssize(steps) || has_stretch)
        return;
    throw gap_in(axis, centres[first - steps.begin()], centres[first - steps.begin() + 1]);
}

// Neighbours that do not touch meet halfway. Empty unless each centre lies within its bounds.
std::vector<double> edges_from_bounds(const GridAxis& axis, const std::vector<double>& centres) {
    if (axis.bounds.size() != 2 * centres.size()) return {};
    const bool descends = centres.back() < centres.front();
    std::vector<double> edges;
    for (size_t i = 0; i < centres.size(); ++i) {
        std::array sides{axis.bounds[2 * i], axis.bounds[2 * i + 1]};
        for (double& side : sides) {
            if (axis.kind == GridAxis::Kind::Longitude && centres.size() > 2)
                side -= 360 * std::round((side - centres[i]) / 360);
        }
        const auto [low, high] = std::ranges::minmax(sides);
        if (!(low - axis.rounding <= centres[i] && centres[i] <= high + axis.rounding)) return {};
        const double near = descends ? high : low;
        if (i == 0) edges.push_back(near);
        if ((near - edges.back()) * (descends ? -1 : 1) > (high - low) / 2)
            throw gap_in(axis, edges.back(), near);
        edges.back() = (edges.back() + near) / 2;
        edges.push_back(descends ? low : high);
    }
    return is_monotonic(edges) ? edges : std::vector<double>();
}

// Moves `origin` and `step` so that the axis spans the true edges. Null if the item does not apply,
// as after a change of CRS.
std::shared_ptr<const UnevenAxis> uneven_axis(const Strings& items, const std::string& item,
                                              uint32_t size, double& origin, double& step) {
    std::vector<double> edges = parse_numbers(find_item(items, item));
    const std::vector<double> span = parse_numbers(find_item(items, item + span_ending));
    if (edges.size() < 2 || span.size() != 2 || !is_monotonic(edges) || !is_monotonic(span))
        return nullptr;
    const auto count = static_cast<double>(edges.size() - 1);
    const auto index_of = [&](double cell) {
        return snap((origin + step * cell - span[0]) / (span[1] - span[0]) * count);
    };
    if (!(std::max(std::abs(index_of(0) - count / 2), std::abs(index_of(size) - count / 2)) <=
          1.5 * count))
        return nullptr;
    const double first = edges.front(), mean_step = (edges.back() - first) / count;
    for (double& edge : edges) edge = (edge - first) / mean_step;
    const UnevenAxis stated(std::move(edges));
    const double start = stated.to_even(index_of(0)),
                 scale = (stated.to_even(index_of(size)) - start) / size;
    std::vector<double> own;
    for (uint32_t cell = 0; cell <= size; ++cell)
        own.push_back((stated.to_even(index_of(cell)) - start) / scale);
    if (!is_monotonic(own)) return nullptr;
    own.back() = size;
    origin = first + start * mean_step;
    step = scale * mean_step;
    return std::make_shared<UnevenAxis>(std::move(own));
}

template <class Test>
bool any_attribute(const DatasetDescription& about, Test test) {
    return std::ranges::any_of(items_of(about.metadata), [&](const std::string& item) {
        const size_t mark = item.find('#'), equals = item.find('=');
        return mark < equals && equals != std::string::npos &&
               test(item.substr(mark + 1, equals - mark - 1),
                    CPLString(item.substr(equals + 1)).tolower());
    });
}

}  // namespace

std::vector<double> GridAxis::edges() const {
    std::vector<double> at = centres;
    // Longitudes may pass their seam on the way.
    for (size_t i = 1; kind == Kind::Longitude && at.size() > 2 && i < at.size(); ++i)
        at[i] -= 360 * std::round((at[i] - at[i - 1]) / 360);
    if (!is_monotonic(at) && is_monotonic(centres))
        throw Error(
            "its longitudes are cut in two at their seam; move those beyond 180 by -360, and sort "
            "them");
    if (!is_monotonic(at))
        throw Error("its coordinates along " + name +
                    " are not in order, or some are missing; sort them");
    std::vector<double> found = edges_from_bounds(*this, at);
    if (!found.empty()) return found;
    if (at.size() < 2)
        throw Error("it has one cell along " + name + ", and no bounds that give its size");
    check_has_no_gap(*this, at);
    found.push_back(at[0] - (at[1] - at[0]) / 2);
    for (size_t i = 1; i < at.size(); ++i) found.push_back((at[i - 1] + at[i]) / 2);
    found.push_back(at.back() + (at.back() - at[at.size() - 2]) / 2);
    if (kind != Kind::Latitude || is_even(found, found.front(), found.back(), rounding))
        return found;
    // A Gaussian grid reaches the poles, though its last centres are more than half a step from
    // them.
    for (const auto& [edge, centre] :
         {std::pair(&found.front(), at.front()), {&found.back(), at.back()}}) {
        if (std::abs(2 * *edge - centre) >= 90 && std::abs(centre) <= 90)
            *edge = std::copysign(90, *edge);
    }
    return found;
}

void place_on_edges(DatasetDescription& about, const std::vector<double>& x,
                    const std::vector<double>& y, Point rounding) {
    const auto step_of = [](const std::vector<double>& edges) {
        return (edges.back() - edges.front()) / static_cast<double>(edges.size() - 1);
    };
    if (!about.geotransform)
        about.geotransform = {x.front(), step_of(x), 0, y.front(), 0, step_of(y)};
    const auto note = [&](const std::string& item, const std::vector<double>& edges, double start,
                          double step, double slack) {
        const double end = start + step * static_cast<double>(edges.size() - 1);
        const bool is_needed = !is_even(edges, start, end, slack);
        put_item(items_of(about.metadata), item, is_needed ? braced(edges) : "");
        put_item(items_of(about.metadata), item + span_ending,
                 is_needed ? braced(std::array{start, end}) : "");
    };
    const GeoTransform to = *about.geotransform;
    note(edges_item + "X", x, to[0], to[1], rounding.x);
    note(edges_item + "Y", y, to[3], to[5], rounding.y);
}

Strings edge_items(const Strings& items) {
    Strings found;
    for (const std::string& item : items) {
        if (item.starts_with(edges_item)) found.push_back(item);
    }
    // As they come back from a copy in netCDF, whose own coordinates are even.
    const std::string global = "NC_GLOBAL#GDAL_";
    const bool has_own = !found.empty();
    for (const std::string& item : items) {
        if (!has_own && item.starts_with(global + edges_item))
            found.push_back(item.substr(global.size()));
    }
    std::ranges::sort(found);
    return found;
}

void apply_edge_items(const Strings& items, Georeference& georef) {
    if (items.empty() || georef.is_rotated()) return;
    CellGrid& grid = georef.grid;
    grid.columns = uneven_axis(items, edges_item + "X", grid.width, georef.origin.x, grid.across.x);
    grid.rows = uneven_axis(items, edges_item + "Y", grid.height, georef.origin.y, grid.down.y);
}

GridAxis::Kind kind_of_axis(std::string_view word) {
    if (word == "longitude") return GridAxis::Kind::Longitude;
    if (word == "latitude") return GridAxis::Kind::Latitude;
    if (!word.starts_with("degree")) return GridAxis::Kind::Other;
    word.remove_prefix(std::min(word.find_first_not_of("s_ ", 6), word.size()));
    return word == "e" || word == "east"    ? GridAxis::Kind::Longitude
           : word == "n" || word == "north" ? GridAxis::Kind::Latitude
                                            : GridAxis::Kind::Other;
}

bool has_lon_lat_axes(const DatasetDescription& about) {
    const auto has = [&](GridAxis::Kind kind) {
        return any_attribute(about, [kind](const std::string& name, const std::string& value) {
            return (name == "units" || name == "standard_name") && kind_of_axis(value) == kind;
        });
    };
    const auto has_other_grid = [](const std::string& name, const std::string& value) {
        return name == "grid_mapping_name" && value != "latitude_longitude";
    };
    const GeoTransform to = about.geotransform.value_or(GeoTransform{});
    return std::abs(to[3]) <= 135 && std::abs(to[0]) <= 720 && has(GridAxis::Kind::Longitude) &&
           has(GridAxis::Kind::Latitude) && !has_projected_axes(about) &&
           !any_attribute(about, has_other_grid) && !has_domain(about.metadata, "GEOLOCATION");
}

OGRSpatialReference crs_with_default(const DatasetDescription& about) {
    return about.crs.wkt.empty() && has_lon_lat_axes(about) ? parse_crs("EPSG:4326", "")
                                                            : about.crs.parse();
}

bool has_projected_axes(const DatasetDescription& about) {
    const std::string units = find_item(items_of(about.metadata), "x#units");
    return units == "m" || units == "km" || units.starts_with("met") ||
           any_attribute(about, [](const std::string& name, const std::string& value) {
               return name == "standard_name" && value == "projection_x_coordinate";
           });
}

}  // namespace k2r
