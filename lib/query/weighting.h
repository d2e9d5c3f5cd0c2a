// Sums of values times a second raster's, on the finer of the two grids, or on the pieces that
// they cut each other into.
#pragma once

#include "coverage/coverage_builder.h"
#include "query/band.h"
#include "query/cursor.h"

namespace k2r {

struct Weights {
    // Cell i of the common grid is cell i / per_value of the values, and (i + shift) / per_weight
    // of the weights. One of the two divisors is 1.
    struct Axis {
        int64_t per_value = 1, per_weight = 1, shift = 0;
    };

    // In place of those, for grids that do not line up.
    struct Pieces {
        struct Piece {
            int64_t value, weight;  // the cells that it lies in; the second may be -1 for none
            double share;           // its size, as a share of a cell of the finer grid
        };

        UnevenAxis edges;  // in even cells of the values
        std::vector<Piece> pieces;
    };

    Band band;
    Axis x, y;
    std::shared_ptr<const Pieces> columns = nullptr, rows = nullptr;
    std::optional<double> fill = std::nullopt;  // for a cell that has none
};

struct WeightedSums {
    Number weights = 0;  // of cover × weight, where both rasters are valid
    Number sum = 0;      // of cover × weight × value
    bool any = false;
};

// Not thread-safe: each thread needs its own.
class Weighting {
  public:
    Weighting(const Weights& weights, const CellGrid& grid, PixelRule rule, double least_share);

    // `shape` is in the cell space of the values.
    void set_shape(const Shape& shape);
    // The values are taken times `factor`, as in Totals.
    WeightedSums sums(Cursor& cursor, const Band& values, double factor);
    // Calls visit(value, cover × weight) for each cell that those sums are over.
    void for_each(Cursor& cursor, const Band& values,
                  const std::function<void(double, double)>& visit);

  private:
    void fetch_ahead() const;

    const Weights& weights_;
    CellGrid grid_;  // of the values
    CoverageBuilder builder_;
    Shape scaled_;
    // A piece's share counts only for polygons.
    Coverage of_polygons_, of_others_;
};

}  // namespace k2r
