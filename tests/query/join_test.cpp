#include <catch2/catch.hpp>
#include <numeric>

#include "base/threads.h"
#include "query/ranking.h"
#include "support/scene.h"
#include "support/shapes.h"

using namespace k2r;
using namespace k2r::test;

namespace {

double magnitude(Number number) {
    return std::abs(number.to_double());
}

struct Trial {
    Scene scene;
    JoinQuery query;
    std::vector<Subject> subjects;
    std::vector<CellWeights> cells;

    // Many bands make the join go by a plan.
    Trial(Random& random, int round, size_t features)
        : scene(random, static_cast<Storage>(round % 4),
                round % 7 == 6 ? 8 + random.below(12) : 1 + random.below(2)) {
        query.bands = scene.bands;
        query.georef.grid = {scene.width, scene.height};
        query.pixels = static_cast<PixelRule>(random.below(3));
        query.match = static_cast<Match>(random.below(2));
        for (size_t i = 0; i < features; ++i) {
            subjects.push_back(
                {random.chance(0.05) ? Shape{} : random_figure(random, scene.width, scene.height)});
            cells.push_back(
                brute_force_cells(subjects.back().shape, scene.width, scene.height, query.pixels));
        }
    }

    std::vector<JoinRow> run() {
        return Join(query).run(subjects, SubjectIndex(subjects, query.georef.grid));
    }

    std::vector<Number> values(size_t feature, size_t first, size_t count) const {
        std::vector<Number> found;
        for (size_t band = first; band < first + count; ++band) {
            for (const auto& [cell, weight] : cells[feature]) {
                if (const auto value = scene.value(band, cell)) found.push_back(*value);
            }
        }
        return found;
    }

    bool matches(size_t feature, size_t first, size_t count) const {
        const std::vector<Number> found = values(feature, first, count);
        const size_t passing = std::ranges::count_if(
            found, [&](Number value) { return !query.range || is_in(*query.range, value); });
        return passing > 0 && (query.match == Match::Any || passing == found.size());
    }
};

// Every statistic of one feature in one band, from its cells one by one.
std::map<std::string, Number> brute_force(const Trial& trial, size_t feature, size_t band,
                                          const Grid& weights) {
    std::map<std::string, Number> is{{"count", 0}};
    if (trial.cells[feature].empty()) return is;
    is.insert({{"nodata", 0}, {"area", 0}});
    std::map<Number, Number> classes;
    Number weight_sum = 0;
    for (const auto& [cell, share] : trial.cells[feature]) {
        const auto value = trial.scene.value(band, cell);
        is[value ? "count" : "nodata"] += share;
        if (!value) continue;
        for (const std::string end : {"min", "max"}) {
            if (!classes.empty() && (end == "min" ? *value >= is[end] : *value <= is[end]))
                continue;
            is[end] = *value;
            is[end + "_x"] = cell.x + 0.5;
            is[end + "_y"] = cell.y + 0.5;
        }
        classes[*value] += share;
        is["sum"] += share * *value;
        is["area"] += share * (1 + cell.y);
        if (const auto weight =
                cell.x >= 3 ? weights.value((cell.x - 3) / 2, (cell.y + 1) / 3) : std::nullopt) {
            is["weighted_sum"] += share * *weight * *value;
            weight_sum += share * *weight;
        }
    }
    is["variety"] = classes.size();
    if (classes.empty()) return is;
    if (weight_sum != 0) is["weighted_mean"] = is["weighted_sum"] / weight_sum;
    is["mean"] = is["sum"] / is["count"];
    for (const auto& [value, weight] : classes)
        is["variance"] += weight * (value - is["mean"]) * (value - is["mean"]) / is["count"];
    is["stdev"] = std::sqrt(is["variance"].to_double());
    is["majority"] = is["minority"] = classes.begin()->first;
    Number reached = 0;
    for (auto one = classes.begin(); one != classes.end(); ++one) {
        if (one->second > classes[is["majority"]] + 1e-9) is["majority"] = one->first;
        if (one->second < classes[is["minority"]] - 1e-9) is["minority"] = one->first;
        reached += one->second;
        for (const auto& [name, share] : {std::pair("median", 0.5), {"p25", 0.25}}) {
            const Number beyond = reached - share * is["count"];
            if (beyond > -1e-9)
                is.insert(
                    {name, beyond > 1e-9 ? one->first : (one->first + std::next(one)->first) / 2});
        }
    }
    return is;
}

}  // namespace

TEST_CASE("every statistic equals brute force, alone and with the others") {
    Random random(1);
    for (int round = 0; round < rounds(75); ++round) {
        Trial trial(random, round, 8);
        const Band& first = trial.scene.bands[0];
        if (first.plane->type() == ValueType::UInt64 && first.is_scaled())
            continue;  // values would merge
        const Grid weights = random_grid(random, 140, 100, ValueType::UInt8, Texture::Classes);
        trial.query.weights = {
            {planes_of({&weights, 1}, {}, Storage::K2Raster)[0]}, {1, 2, -3}, {1, 3, 1}};
        trial.query.georef.areas =
            areas_by_row([](const Window& at) { return at.cells() * (at.y0 + at.y1 + 1) / 2.0; },
                         trial.query.georef.grid.height);
        for (const char* name :
             {"count",  "sum",   "mean",     "min",      "max",           "stdev",       "variance",
              "median", "p25",   "majority", "minority", "variety",       "nodata",      "area",
              "min_x",  "min_y", "max_x",    "max_y",    "weighted_mean", "weighted_sum"}) {
            trial.query.statistics.push_back(*parse_statistic(name));
        }
        const std::vector<Statistic> all = trial.query.statistics;
        const std::vector<JoinRow> rows = trial.run();
        trial.query.statistics = {all[round % all.size()]};
        const std::vector<JoinRow> alone = trial.run();
        REQUIRE(rows.size() == trial.subjects.size());
        for (size_t feature = 0; feature < rows.size(); ++feature) {
            for (size_t band = 0; band < trial.scene.bands.size(); ++band) {
                auto expected = brute_force(trial, feature, band, weights);
                const Number size = expected.contains("min")
                                        ? magnitude(expected["min"]) + magnitude(expected["max"])
                                        : 0;
                const auto check = [&](const std::string& name, Number found) {
                    CAPTURE(round, feature, name, found.to_double());
                    REQUIRE(expected.contains(name) == !found.is_nan());
                    if (found.is_nan()) return;
                    const Number scale = name == "area"          ? 1
                                         : name == "variance"    ? size * size * 1e-6
                                         : name.ends_with("sum") ? size * expected["count"]
                                                                 : size;
                    const bool counts = name == "count" || name == "variety" || name == "nodata" ||
                                        name[name.size() - 2] == '_';
                    CAPTURE(expected[name].to_double());
                    REQUIRE(magnitude(found - expected[name]) <=
                            1e-6 * magnitude(expected[name]) + 1e-7 * (counts ? 1 : scale));
                };
                for (size_t i = 0; i < all.size(); ++i)
                    check(all[i].name, rows[feature].values[band * all.size() + i]);
                check(trial.query.statistics[0].name, alone[feature].values[band]);
            }
        }
    }
}

TEST_CASE("the totals of a series equal those of each band alone, at any thread count") {
    Random random(4);
    for (int round = 6; round < rounds(200); round += 7) {
        Trial trial(random, round, 12);
        JoinQuery& query = trial.query;
        for (const char* name : {"count", "nodata", "sum", "mean", "min", "max"})
            query.statistics.push_back(*parse_statistic(name));
        const auto values_of = [&](int threads) {
            std::vector<Number> values;
            for (const JoinRow& row : make_arena(threads).execute([&] { return trial.run(); }))
                values.insert(values.end(), row.values.begin(), row.values.end());
            return values;
        };
        const std::vector<Number> together = values_of(0), on_one_thread = values_of(1);
        const size_t bands = query.bands.size(), each = query.statistics.size();
        REQUIRE(together.size() == trial.subjects.size() * bands * each);
        for (size_t band = 0; band < bands; ++band) {
            query.bands = {trial.scene.bands[band]};
            const std::vector<Number> alone = values_of(0);
            for (size_t i = 0; i < alone.size(); ++i) {
                const size_t feature = i / each, place = (feature * bands + band) * each + i % each;
                CAPTURE(round, band, i, alone[i].to_double(), together[place].to_double());
                REQUIRE(together[place].is_nan() == alone[i].is_nan());
                if (alone[i].is_nan()) continue;
                REQUIRE(together[place] == on_one_thread[place]);
                const Number* own = &alone[feature * each];
                const double size = own[0] == 0 ? 1 : 10 + magnitude(own[4]) + magnitude(own[5]);
                const double slack =
                    i % each >= 4 ? 0 : 1e-13 * size * (1 + magnitude(own[0]) + magnitude(own[1]));
                REQUIRE((together[place] == alone[i] ||
                         magnitude(together[place] - alone[i]) <= slack));
            }
        }
    }
}

TEST_CASE("a quantile by passes equals that of the whole distribution") {
    Random random(5);
    for (int round = 0; round < rounds(40); ++round) {
        const Scene scene(random, static_cast<Storage>(round % 4), 1);
        const Band& band = scene.bands[0];
        Cursor cursor;
        CoverageBuilder builder({scene.width, scene.height},
                                static_cast<PixelRule>(random.below(3)));
        const Region region(cursor, *band.plane,
                            builder.build(random_figure(random, scene.width, scene.height)));
        const Totals totals = total(region, false);
        if (totals.weight == 0) continue;
        const Distribution whole(region, band);
        for (const double percent : {0.0, 0.1, 25.0, 50.0, 99.9, 100.0}) {
            CAPTURE(round, percent);
            REQUIRE(quantile_by_passes(region, band, totals, percent, 2) ==
                    whole.quantile(percent));
        }
    }
}

TEST_CASE("range joins, their filter step and rankings equal brute force") {
    Random random(2);
    for (int round = 0; round < rounds(60); ++round) {
        Trial trial(random, round, 40);
        for (int attempt = 0; attempt < 4; ++attempt) {
            CAPTURE(round, attempt);
            JoinQuery& query = trial.query;
            query.range = trial.scene.random_range(random);
            query.per_band = attempt % 2 == 1;
            query.filter_only = false;
            const size_t bands = query.bands.size(), step = query.per_band ? 1 : bands;
            std::vector<std::pair<uint32_t, uint32_t>> expected, found;
            for (uint32_t feature = 0; feature < trial.subjects.size(); ++feature) {
                for (uint32_t band = 0; band < bands; band += step) {
                    if (trial.matches(feature, band, step)) expected.emplace_back(feature, band);
                }
            }
            for (const JoinRow& row : trial.run()) found.emplace_back(row.subject, row.band);
            REQUIRE(found == expected);
            if (query.per_band) continue;

            query.filter_only = true;
            found.clear();
            for (const JoinRow& row : trial.run()) {
                found.emplace_back(row.subject, 0);
                if (row.definitive) REQUIRE(trial.matches(row.subject, 0, bands));
            }
            REQUIRE(std::ranges::includes(found, expected));

            query.filter_only = false;
            if (attempt == 0) query.range.reset();
            const int sign = random.pick({1, -1});
            std::vector<std::pair<Number, uint64_t>> order, ranked;
            for (uint32_t feature = 0; feature < trial.subjects.size(); ++feature) {
                if (!trial.matches(feature, 0, bands)) continue;
                const auto [min, max] = std::ranges::minmax(trial.values(feature, 0, bands));
                order.emplace_back(sign > 0 ? -max : min, feature);
            }
            std::ranges::sort(order);
            order.resize(std::min<size_t>(order.size(), 5));
            Join join(query);
            Ranking ranking(join, 5, sign > 0 ? End::Highest : End::Lowest);
            for (const size_t first : {20, 0}) {
                const std::span<Subject> batch = std::span(trial.subjects).subspan(first, 20);
                std::vector<uint64_t> positions(20);
                std::iota(positions.begin(), positions.end(), first);
                ranking.offer(batch, SubjectIndex(batch, query.georef.grid), positions);
            }
            for (const Ranking::Place& place : ranking.places())
                ranked.emplace_back(-place.score, place.order);
            REQUIRE(ranked == order);
        }
    }
}

TEST_CASE("doubling a polygon's side about doubles the leaves decoded") {
    Random random(3);
    for (const ValueType type : {ValueType::Int16, ValueType::Float32}) {
        Grid grid = random_grid(random, 1400, 1400, type, Texture::Terrain);
        grid.mask.clear();
        grid.format.nodata.reset();
        JoinQuery query;
        query.bands = {{planes_of({&grid, 1}, {}, Storage::K2Raster)[0]}};
        query.georef.grid = {1400, 1400};
        query.statistics = {*parse_statistic("mean")};
        const auto leaves = [&](double radius) {
            std::vector<Subject> diamond{{{{{700.3 - radius, 700},
                                            {700, 700.2 - radius},
                                            {700 + radius, 701},
                                            {703, 700 + radius}},
                                           {}}}};
            diamond[0].shape.end_path(PathKind::Shell, 0);
            Join join(query);
            join.run(diamond, SubjectIndex(diamond, query.georef.grid));
            return static_cast<double>(join.counters().leaves_decoded);
        };
        CHECK(leaves(680) / leaves(340) == Approx(2).margin(0.2));
    }
}

TEST_CASE("sums and variances keep their precision at the ends of the types") {
    const auto totals_of = [](ValueType type, auto first, auto second) {
        Grid grid{128, 128, {type, {}}, {}, {}};
        for (size_t i = 0; i < grid.whole().cells(); ++i)
            put(grid.cells, i % 2 == 0 ? first : second);
        const auto plane = planes_of({&grid, 1}, {}, Storage::K2Raster)[0];
        Cursor cursor;
        return total(Region(cursor, *plane, grid.whole()), true);
    };
    const Totals huge = totals_of(ValueType::Float64, 1.5e308, 1.7e308);
    CHECK(huge.mean().to_double() / 1.6e308 == Approx(1).epsilon(1e-14));
    CHECK(huge.deviation() / 1e307 == Approx(1).epsilon(1e-14));
    CHECK(totals_of(ValueType::Float64, 1e-200, 3e-200).deviation() / 1e-200 ==
          Approx(1).epsilon(1e-14));
    CHECK(totals_of(ValueType::Float64, 1e15, 1e15 + 1).variance() == 0.25);
    CHECK(totals_of(ValueType::UInt64, UINT64_MAX, UINT64_MAX - 2).variance() == 1);
    CHECK(totals_of(ValueType::UInt64, UINT64_MAX, UINT64_MAX - 2).mean() == UINT64_MAX - 1);
    CHECK(totals_of(ValueType::Float32, HUGE_VALF, 1.0F).sum() == HUGE_VAL);
}
