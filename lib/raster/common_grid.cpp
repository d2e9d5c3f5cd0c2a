#include "raster/common_grid.h"

#include "format/limits.h"
#include "raster/cell_edges.h"
#include "raster/grid_pair.h"

namespace k2r {
namespace {

// Grids that line up but for rounding leave no slivers.
std::vector<double> edges_of(const AxisPair& pair) {
    const std::optional<Weights::Axis> lined_up = pair.lined_up();
    if (!lined_up) return pair.edges();
    std::vector<double> edges(pair.own_count * lined_up->per_value + 1);
    for (size_t i = 0; i < edges.size(); ++i)
        edges[i] = static_cast<double>(i) / static_cast<double>(lined_up->per_value);
    return edges;
}

}  // namespace

CommonGrid::CommonGrid(std::vector<const RasterInput*> rasters) : rasters_(std::move(rasters)) {
    const CellGrid grid = rasters_[0]->georef().grid;
    std::vector<AxisPair> xs{
        {grid.columns, grid.columns, grid.width, grid.width, 0, 1.0 * grid.width, 0}},
        ys{{grid.rows, grid.rows, grid.height, grid.height, 0, 1.0 * grid.height, 0}};
    for (const RasterInput* other : std::span(rasters_).subspan(1)) {
        const GridPair pair = pair_grids(*rasters_[0], *other, "near");
        xs.push_back(pair.x);
        ys.push_back(pair.y);
    }
    for (const auto& [axis, pairs] : {std::pair(&x_, &xs), {&y_, &ys}}) {
        for (const AxisPair& pair : *pairs) {
            std::ranges::copy(edges_of(pair), std::back_inserter(axis->edges));
            axis->finest = std::min(axis->finest, 1 / std::abs(pair.ratio()));
        }
        merge_edges(axis->edges, snap_distance * axis->finest);
        if (axis->edges.size() > max_raster_side)
            throw Error(rasters_[0]->path + ": the rasters cut each other into too many cells");
        for (const AxisPair& pair : *pairs) {
            const auto cells = std::make_shared<std::vector<int64_t>>(axis->size());
            for (size_t i = 0; i < cells->size(); ++i)
                (*cells)[i] = pair.other_cell_at((axis->edges[i] + axis->edges[i + 1]) / 2);
            axis->sources.push_back(cells);
        }
    }
}

RasterInput CommonGrid::blank() const {
    RasterInput raster = *rasters_[0];
    raster.bands.clear();
    raster.lasting_name.clear();
    for (const RasterInput* other : std::span(rasters_).subspan(1))
        raster.files.insert(raster.files.end(), other->files.begin(), other->files.end());
    if (x_.size() == raster.width && y_.size() == raster.height) return raster;
    const Georeference old = raster.georef();
    const double across = 1.0 * raster.width / x_.size(), down = 1.0 * raster.height / y_.size();
    const Point right = old.offset({across, 0}), below = old.offset({0, down});
    DatasetDescription about;
    about.geotransform = {old.origin.x, right.x, below.x, old.origin.y, right.y, below.y};
    const auto positions = [](std::vector<double> edges, double origin, double step) {
        for (double& edge : edges) edge = origin + edge * step;
        return edges;
    };
    if (!old.is_rotated())
        place_on_edges(about, positions(x_.edges, old.origin.x, old.grid.across.x),
                       positions(y_.edges, old.origin.y, old.grid.down.y), {});
    if (old.is_rotated() && std::abs(across * down / (x_.finest * y_.finest) - 1) > 1e-3)
        throw Error(raster.path + ": rotated grids must line up cell by cell");
    raster.has_split_cells |= x_.finest * y_.finest < 1 - 1e-6;
    raster.width = x_.size();
    raster.height = y_.size();
    raster.geotransform = about.geotransform;
    raster.cell_edges = edge_items(items_of(about.metadata));
    raster.weight_of_even_cell =
        raster.cell_edges.empty() ? 0 : across * down / (x_.finest * y_.finest);
    return raster;
}

Band CommonGrid::moved(size_t raster, const Band& band) const {
    const auto is_same = [&](const Axis& axis, uint32_t size) {
        int64_t next = 0;
        return axis.size() == size && std::ranges::all_of(*axis.sources[raster], [&](int64_t cell) {
                   return cell == next++;
               });
    };
    if (is_same(x_, band.plane->layout().width) && is_same(y_, band.plane->layout().height))
        return band;
    Band result = calculate(std::make_shared<Expression>("A", Strings{"A"}),
                            {operand(raster, band)}, x_.size(), y_.size(), band.plane->cache());
    if (band.plane->type() == ValueType::Float32 && !band.is_scaled())
        result.source_type = ValueType::Float32;
    return result;
}

}  // namespace k2r
