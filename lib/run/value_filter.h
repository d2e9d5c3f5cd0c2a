// Which values a join or a query selects by: a range, the best few, or both.
#pragma once

#include "io/reporter.h"
#include "query/extremes.h"
#include "query/range_queries.h"

namespace k2r {

struct ValueFilter {
    enum class Side { Low, High };

    std::optional<ValueRange> range;
    std::optional<Match> match;
    uint64_t rank_count = 0;  // of -top or -bottom
    End end = End::Highest;

    // Each throws Error. `flag` is the command line's name for the bound.
    void set_bound(Side side, const Bound& bound, const std::string& flag);
    // `flag` is -eq, -gt, -ge, -lt or -le.
    void compare(const std::string& flag, const std::string& number);
    void set_range(const std::string& low, const std::string& high);
    void set_match(const std::string& name);
    void set_rank(End which, uint64_t count);

    // Throws Error if `what` is wanted and there is no range.
    void need_range(bool wanted, const std::string& what) const;
};

}  // namespace k2r
