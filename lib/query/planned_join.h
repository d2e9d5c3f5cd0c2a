// Refines candidates by a plan, where going feature by feature would read tiles again and again, or
// one request at a time. The coverages of many features are made first, and then the bands are
// taken in groups whose tiles fit the cache.
#pragma once

#include "query/join.h"

namespace k2r {

// From so many bands on, a raster is treated as a series.
constexpr size_t many_bands = 8;

// Whether the cache is too small for the bands' tiles that the query may read, or that of the
// weights for theirs.
bool exceeds_cache(const JoinQuery& query);

// Whether a query is better served this way.
bool needs_plan(const JoinQuery& query);

// The rows in any order, but with those of a subject together and in order. The candidates should
// be in spatial order. With `columns`, which have room for them, the rows go there instead.
std::vector<JoinRow> refine_by_plan(Join& join, std::span<const Candidate> candidates,
                                    std::span<Subject> subjects, const SubjectIndex& index,
                                    const WorkDone& done, ValueColumns* columns);

}  // namespace k2r
