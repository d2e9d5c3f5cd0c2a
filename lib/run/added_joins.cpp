#include "run/added_joins.h"

#include "base/threads.h"

namespace k2r {

void AddedJoins::extend(std::span<const Feature> features, std::span<JoinRow> rows) const {
    for (size_t place = 0; place < members_.size(); ++place) {
        const Member& member = members_[place];
        Tally& tally = tallies_[place];
        std::vector<Subject> subjects(rows.size());
        parallel_ranges(rows.size(), [&](size_t begin, size_t end) {
            const Quiet quiet;
            const std::shared_ptr<CellProjector> projector = member.projectors->borrow();
            OGRGeometryUniquePtr parsed;
            for (size_t i = begin; i < end; ++i) {
                if (projector->project(features[rows[i].subject].geometry(parsed), subjects[i]) !=
                    Loss::Nothing)
                    ++tally.incomplete;
            }
        });
        const SubjectIndex index(subjects, member.join->query().georef.grid, false);
        tally.all += rows.size();
        tally.meeting += std::ranges::count_if(
            index.bounds, [](const ShapeBounds& one) { return !one.cells.empty(); });
        for (JoinRow& more : member.join->run(subjects, index)) {
            JoinRow& row = rows[more.subject];
            row.values.insert(row.values.end(), more.values.begin(), more.values.end());
            std::ranges::move(more.fractions, std::back_inserter(row.fractions));
        }
    }
}

void AddedJoins::report(const std::string& source, Reporter& reporter) const {
    for (size_t place = 0; place < members_.size(); ++place) {
        const Tally& tally = tallies_[place];
        const std::string raster = members_[place].name + "=" + members_[place].path;
        if (tally.all > 0 && tally.meeting == 0) {
            reporter.warn(
                std::string(source).append(": no feature of the result meets ").append(raster));
        } else if (tally.incomplete > 0) {
            reporter.warn(std::string(source)
                              .append(": ")
                              .append(std::to_string(tally.incomplete))
                              .append(" feature(s) have points that cannot be placed on ")
                              .append(raster)
                              .append(", which were left out"));
        }
    }
}

}  // namespace k2r
