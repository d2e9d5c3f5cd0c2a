#include "run/added_joins.h"

#include "base/threads.h"

namespace k2r {

void AddedJoins::extend(std::span<const Feature> features, std::span<JoinRow> rows) const {
    for (const Member& member : members_) {
        std::vector<Subject> subjects(rows.size());
        parallel_ranges(rows.size(), [&](size_t begin, size_t end) {
            const Quiet quiet;
            const std::shared_ptr<CellProjector> projector = member.projectors->borrow();
            OGRGeometryUniquePtr parsed;
            for (size_t i = begin; i < end; ++i)
                projector->project(features[rows[i].subject].geometry(parsed), subjects[i]);
        });
        for (JoinRow& more : member.join->run(
                 subjects, SubjectIndex(subjects, member.join->query().georef.grid, false))) {
            JoinRow& row = rows[more.subject];
            row.values.insert(row.values.end(), more.values.begin(), more.values.end());
            std::ranges::move(more.fractions, std::back_inserter(row.fractions));
        }
    }
}

}  // namespace k2r
