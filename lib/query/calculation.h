// The band that an expression makes of others. Bounds on their nodes give bounds on its own, and a
// tile is computed only if a query has to look into it.
#pragma once

#include "query/band.h"
#include "query/expression.h"

namespace k2r {

struct CalculationOperand {
    // The band's own cell for each column, or each row, of the result; -1 for none.
    using Sources = std::shared_ptr<const std::vector<int64_t>>;

    Band band;
    Sources columns, rows;
};

// Precondition: there is an operand for each of the expression's.
Band calculate(std::shared_ptr<const Expression> expression,
               std::vector<CalculationOperand> operands, uint32_t width, uint32_t height,
               std::shared_ptr<BlockCache> cache);

}  // namespace k2r
