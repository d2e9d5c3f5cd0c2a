#include "raster/weights_input.h"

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

// The columns, or the rows, of both rasters.
struct AxisPair {
    const UnevenAxis *values, *weights;
    uint32_t value_count, weight_count;
    // In even cells of the weights: where the values start and end, and a turn of longitude or 0.
    double start, end, period;

    double ratio() const { return (end - start) / value_count; }

    // What moves the weights over the values, the least first.
    std::vector<double> shifts() const {
        std::vector<double> found;
        const double sliver = most_misfit * std::min(std::abs(ratio()), 1.0);
        for (const int turns : {0, -1, 1, -2, 2}) {
            const double shift = turns * period;
            if ((turns == 0 || period != 0) && shift + sliver < std::max(start, end) &&
                shift + weight_count - sliver > std::min(start, end))
                found.push_back(shift);
        }
        return found;
    }

    // If the cells of one are whole numbers of the other's.
    std::optional<Weights::Axis> lined_up() const {
        if (values != nullptr || weights != nullptr || end <= start || shifts() != std::vector{0.0})
            return std::nullopt;
        const double per_value = std::max(std::round(ratio()), 1.0),
                     per_weight = std::max(std::round(1 / ratio()), 1.0),
                     shift = std::round(start * per_weight);
        if (std::abs((end - start) * per_weight - value_count * per_value) > most_misfit ||
            value_count * per_value > max_raster_side || per_weight > max_raster_side ||
            std::abs(start * per_weight - shift) > most_misfit)
            return std::nullopt;
        return Weights::Axis{static_cast<int64_t>(per_value), static_cast<int64_t>(per_weight),
                             static_cast<int64_t>(shift)};
    }

    // Those of both, in even cells of the values.
    std::vector<double> all_edges() const {
        std::vector<double> edges;
        for (uint32_t i = 0; i <= value_count; ++i) edges.push_back(to_even(values, i));
        const double sliver = snap_distance * std::min(1 / std::abs(ratio()), 1.0);
        for (const double shift : shifts()) {
            for (uint32_t i = 0; i <= weight_count; ++i) {
                const double edge = (to_even(weights, i) + shift - start) / ratio();
                if (edge > 0 && edge < value_count &&
                    std::abs(to_even(values, std::round(from_even(values, edge))) - edge) > sliver)
                    edges.push_back(edge);
            }
        }
        std::ranges::sort(edges);
        edges.erase(std::unique(edges.begin(), edges.end(),
                                [&](double a, double b) { return b - a < sliver; }),
                    edges.end());
        return edges;
    }

    std::shared_ptr<const Weights::Pieces> cut() const {
        std::vector<double> edges = all_edges();
        const std::vector<double> tried = shifts();
        std::vector<Weights::Pieces::Piece> pieces;
        for (size_t i = 0; i + 1 < edges.size(); ++i) {
            const double middle = (edges[i] + edges[i + 1]) / 2;
            auto& piece = pieces.emplace_back(
                Weights::Pieces::Piece{static_cast<int64_t>(from_even(values, middle)), -1, 0});
            for (const double shift : tried) {
                const double cell =
                    std::floor(from_even(weights, start + middle * ratio() - shift));
                if (cell < 0 || cell >= weight_count || piece.weight >= 0) continue;
                piece.weight = static_cast<int64_t>(cell);
                piece.share = (edges[i + 1] - edges[i]) * std::max(std::abs(ratio()), 1.0) /
                              (to_even(weights, cell + 1) - to_even(weights, cell));
            }
        }
        return std::make_shared<Weights::Pieces>(
            Weights::Pieces{UnevenAxis(std::move(edges)), std::move(pieces)});
    }
};

}  // namespace

Weights align_weights(const RasterInput& values, const RasterInput& weights) {
    if (weights.bands[0].is_complex) throw Error(weights.path + ": weights cannot be complex");
    weights.check_placed();
    const PlainCrs value_crs(&values.crs), weight_crs(&weights.crs);
    const auto refuse = [&](const std::string& cause) {
        throw Error(weights.path + ": the weights do not line up with " + values.path + ": " +
                    cause + "; for counts, run gdalwarp -r sum -ovr NONE " +
                    (value_crs.crs.IsEmpty()
                         ? ""
                         : "-t_srs " + shell_word(short_text_of(value_crs.crs)) + " ") +
                    shell_word(weights.gdal_name) + " weights.tif");
    };
    if (!value_crs.crs.IsEmpty() && !weight_crs.crs.IsEmpty() &&
        !have_same_coordinates(horizontal_part(value_crs.crs), horizontal_part(weight_crs.crs),
                               value_crs.plain(values.georef()))) {
        refuse("the CRS differs");
    }
    const Georeference own = value_crs.plain(values.georef()),
                       other = weight_crs.plain(weights.georef());
    const double width = values.width, height = values.height;
    const Point origin = other.even_cell_at(own.origin),
                right = other.even_cell_at(own.position({width, 0})),
                bottom = other.even_cell_at(own.position({0, height}));
    if (std::abs(right.y - origin.y) > most_misfit || std::abs(bottom.x - origin.x) > most_misfit)
        refuse("one grid is rotated against the other");
    const double period =
        other.is_rotated() ? 0 : std::max(period_of(value_crs.crs), period_of(weight_crs.crs));
    const AxisPair x{own.grid.columns.get(),
                     other.grid.columns.get(),
                     values.width,
                     weights.width,
                     origin.x,
                     right.x,
                     period == 0 ? 0 : period / std::abs(other.grid.across.x)},
        y{own.grid.rows.get(),
          other.grid.rows.get(),
          values.height,
          weights.height,
          origin.y,
          bottom.y,
          0};
    if (x.shifts().empty() || y.shifts().empty())
        throw Error(weights.path + ": the weights and " + values.path + " do not overlap");
    const std::optional<Weights::Axis> across = x.lined_up(), down = y.lined_up();
    if (across && down) return {weights.bands[0].band, *across, *down};
    return {weights.bands[0].band, {}, {}, x.cut(), y.cut()};
}

}  // namespace k2r
