#include "raster/weights_input.h"

#include "raster/grid_pair.h"

namespace k2r {
namespace {

std::shared_ptr<const Weights::Pieces> pieces_of(const AxisPair& pair) {
    std::vector<double> edges = pair.edges();
    std::vector<Weights::Pieces::Piece> pieces;
    for (size_t i = 0; i + 1 < edges.size(); ++i) {
        const double middle = (edges[i] + edges[i + 1]) / 2;
        const int64_t weight = pair.other_cell_at(middle);
        const auto at = static_cast<double>(weight);
        pieces.push_back({static_cast<int64_t>(from_even(pair.own.get(), middle)), weight,
                          (edges[i + 1] - edges[i]) * std::max(std::abs(pair.ratio()), 1.0) /
                              (to_even(pair.other.get(), at + 1) - to_even(pair.other.get(), at))});
    }
    return std::make_shared<Weights::Pieces>(
        Weights::Pieces{UnevenAxis(std::move(edges)), std::move(pieces)});
}

}  // namespace

Weights align_weights(const RasterInput& values, const RasterInput& weights) {
    if (weights.bands[0].is_complex) throw Error(weights.path + ": weights cannot be complex");
    const auto [x, y] = pair_grids(values, weights, "sum");
    const std::optional<Weights::Axis> across = x.lined_up(), down = y.lined_up();
    if (across && down) return {weights.bands[0].band, *across, *down};
    return {weights.bands[0].band, {}, {}, pieces_of(x), pieces_of(y)};
}

}  // namespace k2r
