// The grid whose cells each lie in one cell of every one of some rasters, over the extent of the
// first.
#pragma once

#include "query/calculation.h"
#include "raster/raster_input.h"

namespace k2r {

class CommonGrid {
  public:
    // The rasters must outlive this. Throws Error as pair_grids() does.
    explicit CommonGrid(std::vector<const RasterInput*> rasters);

    // With the first raster's name, files and CRS, and without bands.
    RasterInput blank() const;
    // One of a raster's bands, as an expression sees it from this grid.
    CalculationOperand operand(size_t raster, const Band& band) const {
        return {band, x_.sources[raster], y_.sources[raster]};
    }
    // The same as a band on this grid, which is that band itself where that is possible.
    Band moved(size_t raster, const Band& band) const;

  private:
    struct Axis {
        std::vector<double> edges;  // in even cells of the first raster
        double finest = 1;          // the size of the finest raster's even cells, likewise
        std::vector<CalculationOperand::Sources> sources;  // for each raster

        uint32_t size() const { return static_cast<uint32_t>(edges.size() - 1); }
    };

    std::vector<const RasterInput*> rasters_;
    Axis x_, y_;
};

}  // namespace k2r
