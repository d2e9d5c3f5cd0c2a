#include "query/planned_join.h"

#include <set>

#include "base/threads.h"
#include "format/prefetch.h"
#include "query/series_totals.h"
#include "query/walk.h"
#include "tile/kernels.h"

namespace k2r {
namespace {

// Of the coverages that are held at once.
constexpr size_t most_coverage_bytes = size_t{96} << 20;

struct Planned {
    Candidate candidate{};
    bool is_dropped = false;
    Coverage coverage;
    MatchState state;
    std::vector<JoinRow> rows;  // for all bands, or for each

    size_t memory() const {
        return sizeof(Planned) + coverage.pieces.size() * sizeof(Piece) +
               coverage.boundaries.size() * sizeof(Coverage::Boundary) +
               coverage.partials.size() * sizeof(WeightedCell);
    }
};

// As many candidates as there is room to hold the coverages of.
class Round {
  public:
    Round(Join& join, std::span<Subject> subjects, const SubjectIndex& index, ValueColumns* columns)
        : join_(join),
          query_(join.query()),
          subjects_(subjects),
          index_(index),
          columns_(columns),
          first_plane_(*query_.bands[0].plane),
          planes_(planes_of(query_.bands)) {}

    // Returns how many of the first it took.
    size_t take(std::span<const Candidate> candidates) {
        constexpr size_t most_at_once = 4096;
        for (size_t bytes = 0;
             planned_.size() < candidates.size() && bytes < most_coverage_bytes;) {
            const size_t known = planned_.size();
            planned_.resize(
                std::min(candidates.size(), known + std::clamp<size_t>(known, 16, most_at_once)));
            parallel_ranges(planned_.size() - known, [&](size_t begin, size_t end) {
                for (size_t i = known + begin; i < known + end; ++i)
                    cover(candidates[i], planned_[i]);
            });
            for (size_t i = known; i < planned_.size(); ++i) bytes += planned_[i].memory();
        }
        const size_t taken = planned_.size();
        std::erase_if(planned_, [](const Planned& one) { return one.is_dropped; });
        return taken;
    }

    void run(const WorkDone& done, std::vector<JoinRow>& rows) {
        const bool tests_first = query_.range && !query_.filter_only && !query_.per_band;
        const double test_share = !tests_first ? 0 : query_.statistics.empty() ? 1 : 0.5;
        if (tests_first) keep_matches([&](double share) { done(share * test_share); });
        describe([&](double share) { done(share * (1 - test_share)); });
        for (Planned& one : planned_) {
            for (JoinRow& row : one.rows) {
                if (columns_ != nullptr) put_row(row, *columns_);
                if (columns_ == nullptr && row.band != no_match) rows.push_back(std::move(row));
            }
            one.rows = {};
        }
    }

  private:
    static constexpr uint32_t no_match = UINT32_MAX;

    // Is given the bands from `first` up to `last`.
    using Visit = std::function<void(Planned&, JoinWorker&, size_t first, size_t last)>;

    bool must_test(const Planned& one) const { return one.candidate.needs_test(query_); }

    // How many tiles to keep in the cache at once.
    size_t room() const {
        return std::max<size_t>(first_plane_.cache()->capacity() / 2 / first_plane_.tile_memory(),
                                1);
    }

    void cover(Candidate candidate, Planned& out) const {
        JoinWorker& worker = join_.worker();
        worker.start(subjects_[candidate.subject], index_.bounds[candidate.subject]);
        out.candidate = candidate;
        out.is_dropped = !worker.counts_as_kept(candidate);
        if (!out.is_dropped && (must_test(out) || !query_.statistics.empty()))
            out.coverage = worker.coverage();
    }

    void keep_matches(const WorkDone& done) {
        const auto is_open = [this](const Planned& one) {
            return must_test(one) && !one.state.is_settled(query_.match);
        };
        sweep(is_open, true, done,
              [&](Planned& one, JoinWorker& worker, size_t first, size_t last) {
                  for (size_t band = first; band < last && is_open(one); ++band)
                      search(worker.region(band), join_.keys()[band], query_.match, one.state);
              });
        std::erase_if(planned_, [this](const Planned& one) {
            return must_test(one) && !one.state.matches(query_.match);
        });
    }

    void describe(const WorkDone& done) {
        const bool is_series = !query_.per_band && !query_.statistics.empty() &&
                               query_.interpolation == Interpolation::Nearest &&
                               query_.needs_only_totals() && suit_series_totals(query_.bands);
        if (is_series && columns_ != nullptr) return describe_series(done);
        parallel_ranges(planned_.size(), [&](size_t begin, size_t end) {
            for (Planned& one : std::span(planned_).first(end).subspan(begin)) {
                one.rows.reserve(planes_.size() / query_.bands_per_row());
                for (size_t band = 0; band < planes_.size(); band += query_.bands_per_row())
                    one.rows.push_back(
                        blank_row(query_, one.candidate.subject, band, one.candidate.accepted));
            }
        });
        const bool tests_each_band = query_.range && query_.per_band;
        if (planned_.empty() || (query_.statistics.empty() && !tests_each_band)) return;
        if (is_series) return describe_series(done);
        sweep([](const Planned&) { return true; }, false, done,
              [&](Planned& one, JoinWorker& worker, size_t first, size_t last) {
                  for (size_t band = first; band < last; ++band) {
                      JoinRow& row = one.rows[query_.per_band ? band : 0];
                      if (tests_each_band && must_test(one) && !worker.matches(band, 1)) {
                          row.band = no_match;
                      } else {
                          worker.describe(band, row, query_.per_band ? 0 : band);
                      }
                  }
              });
    }

    // One statistic in consecutive bands, of which the first has the place `at` in a row.
    void put(Planned& one, size_t at, std::span<const double> values) const {
        const size_t step = query_.statistics.size(), subject = one.candidate.subject;
        if (columns_ == nullptr) {
            for (size_t i = 0; i < values.size(); ++i)
                one.rows[0].values[at + i * step] = values[i];
            return;
        }
        for (size_t i = 0; i < values.size(); ++i) (*columns_)[at + i * step][subject] = values[i];
    }

    void describe_series(const WorkDone& done) {
        std::vector<const Coverage*> coverages;
        for (const Planned& one : planned_) coverages.push_back(&one.coverage);
        const size_t groups = (planes_.size() + band_lanes - 1) / band_lanes;
        // With few groups of bands, the features are split too, so that every thread has work.
        const size_t tasks_wanted =
            4 * static_cast<size_t>(tbb::this_task_arena::max_concurrency());
        // So many totals stay in the processor's cache.
        constexpr size_t most_coverages = 384;
        const size_t split = std::clamp(tasks_wanted / groups, size_t{1}, coverages.size());
        const size_t each = std::min((coverages.size() + split - 1) / split, most_coverages);
        std::vector<SeriesTotals> plans;
        for (size_t first = 0; first < coverages.size(); first += each)
            plans.emplace_back(
                std::span(coverages).subspan(first, std::min(each, coverages.size() - first)),
                first_plane_.layout());
        const size_t tasks = groups * plans.size(), statistics = query_.statistics.size();
        const auto run_tasks = [&](size_t begin, size_t end) {
            for (size_t task = begin; task < end; ++task) {
                const size_t plan = task % plans.size(), first = task / plans.size() * band_lanes;
                const auto bands =
                    std::span(query_.bands)
                        .subspan(first, std::min<size_t>(band_lanes, planes_.size() - first));
                plans[plan].compute(
                    bands, query_.statistics, join_.worker().cursor,
                    [&](size_t coverage, size_t statistic, std::span<const double> values) {
                        put(planned_[plan * each + coverage], first * statistics + statistic,
                            values);
                    });
                done(1.0 / static_cast<double>(tasks));
            }
        };
        // Threads would each ask a server for the tiles that they share.
        std::set<std::pair<uint32_t, uint32_t>> tiles;
        for (size_t i = 0; first_plane_.is_remote() && i < coverages.size(); ++i)
            add_tiles(*coverages[i], false, room(), tiles);
        const size_t wave =
            tiles.empty() ? groups : std::max<size_t>(room() / (tiles.size() * band_lanes), 1);
        for (size_t group = 0; group < groups; group += wave) {
            const size_t first = group * band_lanes, before = group * plans.size();
            if (!tiles.empty() && tiles.size() * band_lanes <= room())
                fetch(tiles, first, std::min(wave * band_lanes, planes_.size() - first), false);
            parallel_ranges(
                std::min(wave * plans.size(), tasks - before),
                [&](size_t begin, size_t end) { run_tasks(before + begin, before + end); });
        }
    }

    // Adds the tiles whose cells or inner nodes may be needed, up to a limit.
    void add_tiles(const Coverage& coverage, bool with_covered, size_t most,
                   std::set<std::pair<uint32_t, uint32_t>>& tiles) const {
        const Layout& layout = first_plane_.layout();
        for (const Piece& piece : coverage.pieces) {
            const Square& square = piece.square;
            if (!with_covered && piece.boundary == Piece::inside &&
                square.log_side >= layout.log_tile_side)
                continue;
            const Window nodes =
                layout.nodes(0, layout.square(square.x, square.y, square.log_side));
            for (uint64_t i = 0; i < nodes.cells() && tiles.size() < most; ++i)
                tiles.emplace(nodes.x0 + i % nodes.width(), nodes.y0 + i / nodes.width());
        }
    }

    // Visits the features that are `wanted`, in runs and in groups of bands whose tiles fit the
    // cache together. `is_test` says that only the range matters.
    void sweep(const std::function<bool(const Planned&)>& wanted, bool is_test,
               const WorkDone& done, const Visit& visit) {
        // A range may need a tile that is covered too, but its first cell in range ends the search.
        const bool with_covered = !is_test && (!query_.needs_only_totals() ||
                                               first_plane_.root().kind == Entry::Kind::Estimated);
        for (size_t next = 0; next < planned_.size();) {
            const size_t start = next;
            std::set<std::pair<uint32_t, uint32_t>> tiles;
            std::vector<Planned*> run;
            for (; next < planned_.size() && tiles.size() < room(); ++next) {
                if (!wanted(planned_[next])) continue;
                run.push_back(&planned_[next]);
                add_tiles(planned_[next].coverage, with_covered, 2 * room(), tiles);
            }
            const size_t group = std::max<size_t>(room() / std::max<size_t>(tiles.size(), 1), 1);
            const double share = static_cast<double>(next - start) /
                                 static_cast<double>(planned_.size() * planes_.size());
            for (size_t first = 0; first < planes_.size(); first += group) {
                const size_t count = std::min(group, planes_.size() - first);
                std::erase_if(run, [&](const Planned* one) { return !wanted(*one); });
                if (!run.empty() && first_plane_.is_remote()) fetch(tiles, first, count, is_test);
                visit_all(run, first, count, is_test, visit);
                done(share * static_cast<double>(count));
            }
        }
    }

    void fetch(const std::set<std::pair<uint32_t, uint32_t>>& tiles, size_t first, size_t count,
               bool is_test) const {
        std::vector<Place> places;
        places.reserve(tiles.size());
        for (const auto& [x, y] : tiles) places.push_back({0, x, y});
        prefetch(std::span(planes_).subspan(first, count), places,
                 [&](size_t plane, Place place, const Entry& entry) {
                     return !is_test ||
                            leaves_range_open(entry.summary, first_plane_.layout().bounds(place),
                                              join_.keys()[first + plane]);
                 });
    }

    void visit_all(std::span<Planned* const> run, size_t first, size_t count, bool is_test,
                   const Visit& visit) const {
        // A test goes through a feature's bands in turn. Otherwise they may go to different
        // threads.
        const size_t steps = is_test ? 1 : count;
        parallel_ranges(run.size() * steps, [&](size_t begin, size_t end) {
            JoinWorker& worker = join_.worker();
            for (size_t at = begin; at < end;) {
                Planned& one = *run[at / steps];
                const size_t from = at % steps, to = std::min(steps, from + (end - at));
                worker.start(subjects_[one.candidate.subject], index_.bounds[one.candidate.subject],
                             &one.coverage);
                visit(one, worker, first + from, first + (is_test ? count : to));
                at += to - from;
            }
        });
    }

    Join& join_;
    const JoinQuery& query_;
    std::span<Subject> subjects_;
    const SubjectIndex& index_;
    ValueColumns* columns_;
    const Plane& first_plane_;
    std::vector<const Plane*> planes_;
    std::vector<Planned> planned_;
};

// Whether the tiles that may hold some of each band's keys are too large for the cache. The count
// stops one level above them, where the directory is small. Where nodes are estimated it stops a
// whole page above them, since estimating a page reads the tiles that it is computed from.
bool range_exceeds_cache(std::span<const Band> bands, const ValueRange& range) {
    Cursor cursor;
    size_t bytes = 0;
    return !std::ranges::all_of(bands, [&](const Band& band) {
        const Plane& plane = *band.plane;
        const KeyRange keys = keys_of(band, range);
        const auto on_node = [&](const Node& node, const WindowView&) {
            if (node.is_constant() || node.summary.max < keys.low || node.summary.min > keys.high)
                return Step::Skip;
            const unsigned levels = node.estimated ? log_page_side : 2;
            if (node.square.log_side > plane.layout().log_tile_side + levels) return Step::Descend;
            bytes += plane.layout().nodes(0, node.bounds).cells() * plane.tile_memory();
            return bytes > plane.cache()->capacity() ? Step::Stop : Step::Skip;
        };
        Visitor visitor{on_node, [](const Node&, const PatchCover&) { return true; }};
        return walk(cursor, Cursor::root(plane), WindowView{plane.layout().whole()}, visitor);
    });
}

bool bands_exceed_cache(std::span<const Band> bands) {
    const Plane& first = *bands[0].plane;
    const auto tiles = static_cast<double>(first.layout().nodes(0, first.layout().whole()).cells());
    double bytes = 0;
    for (const Band& band : bands) bytes += tiles * static_cast<double>(band.plane->tile_memory());
    return bytes > static_cast<double>(first.cache()->capacity());
}

}  // namespace

bool exceeds_cache(const JoinQuery& query) {
    if (query.weights && bands_exceed_cache({&query.weights->band, 1})) return true;
    if (!bands_exceed_cache(query.bands)) return false;
    const bool reads_only_range =
        query.range && query.statistics.empty() && !query.bands[0].plane->is_remote();
    return !reads_only_range || range_exceeds_cache(query.bands, *query.range);
}

bool needs_plan(const JoinQuery& query) {
    const bool reads_cells = !query.statistics.empty() || (query.range && !query.filter_only);
    return reads_cells && (query.bands.size() >= many_bands || query.bands[0].plane->is_remote());
}

std::vector<JoinRow> refine_by_plan(Join& join, std::span<const Candidate> candidates,
                                    std::span<Subject> subjects, const SubjectIndex& index,
                                    const WorkDone& done, ValueColumns* columns) {
    std::vector<JoinRow> rows;
    if (columns == nullptr)
        rows.reserve(candidates.size() * join.keys().size() / join.query().bands_per_row());
    for (std::span<const Candidate> rest = candidates; !rest.empty();) {
        Round round(join, subjects, index, columns);
        const size_t taken = round.take(rest);
        rest = rest.subspan(taken);
        round.run(
            [&](double share) {
                done(share * static_cast<double>(taken) / static_cast<double>(candidates.size()));
            },
            rows);
    }
    return rows;
}

}  // namespace k2r
