#include <catch2/catch.hpp>
#include <cfloat>
#include <set>

#include "format/read_window.h"
#include "query/extremes.h"
#include "query/maximal_blocks.h"
#include "query/nearest.h"
#include "query/over_time.h"
#include "query/range_queries.h"
#include "query/totals.h"
#include "support/scene.h"

using namespace k2r;
using namespace k2r::test;

namespace {

using Block = std::tuple<uint32_t, uint32_t, unsigned>;

void brute_force_blocks(const std::set<Cell>& cells, uint32_t x, uint32_t y, unsigned log_side,
                        std::set<Block>& blocks) {
    const uint32_t side = 1U << log_side;
    bool all = true;
    for (uint32_t i = 0; all && i < side * side; ++i)
        all = cells.contains({x + i % side, y + i / side});
    if (all) blocks.insert({x, y, log_side});
    for (unsigned i = 0; !all && log_side > 0 && i < 4 && x < 257 && y < 270; ++i) {
        brute_force_blocks(cells, x + i % 2 * side / 2, y + i / 2 * side / 2, log_side - 1, blocks);
    }
}

struct Plain : Metric {
    double distance(Point from, Cell to) const override {
        return std::hypot(to.x + 0.5 - from.x, to.y + 0.5 - from.y);
    }

    double lower_bound(Point from, const Window& to) const override {
        return std::hypot(std::max({to.x0 - from.x, from.x - to.x1, 0.0}),
                          std::max({to.y0 - from.y, from.y - to.y1, 0.0}));
    }
};

}  // namespace

TEST_CASE("window queries equal a scan, on every storage") {
    Random random(1);
    for (int round = 0; round < rounds(240); ++round) {
        CAPTURE(round);
        const Scene scene(random, static_cast<Storage>(round % 4), 1);
        const Band& band = scene.bands[0];
        const Plane& plane = *band.plane;
        const Window window = random_window(random, scene.width, scene.height);
        const ValueRange range = scene.random_range(random);
        const KeyRange keys = keys_of(band, range);
        std::set<Cell> passing;
        size_t valid = 0;
        for_each_cell(window, [&](uint32_t x, uint32_t y) {
            const auto value = scene.value(0, {x, y});
            valid += value.has_value();
            if (value && is_in(range, *value)) passing.insert(passing.end(), {x, y});
        });

        Cursor cursor;
        const Region region(cursor, plane, window);
        REQUIRE(weight_in_range(region, keys) == passing.size());
        REQUIRE(total(region, false).weight == valid);
        for (const Match match : {Match::Any, Match::All}) {
            MatchState state;
            search(region, keys, match, state);
            REQUIRE(state.matches(match) ==
                    (!passing.empty() && (match == Match::Any || passing.size() == valid)));
        }
        REQUIRE((first_in_range(region, keys) ==
                 (passing.empty() ? std::nullopt : std::optional(*passing.begin()))));
        const FilterResult filtered = filter_window(cursor, Cursor::root(plane), window, keys, 0);
        REQUIRE((filtered == FilterResult::Reject) == passing.empty());
        REQUIRE((filtered == FilterResult::Accept) == (passing.size() == window.cells()));

        std::vector<Cell> listed;
        for_each_cell_in_range(region, keys, [&](Cell cell) { listed.push_back(cell); });
        std::sort(listed.begin(), listed.end());
        REQUIRE(std::ranges::equal(listed, passing));

        std::set<Block> blocks, expected;
        for_each_maximal_block(cursor, plane, window, keys, [&](const Square& at) {
            blocks.insert({at.x, at.y, at.log_side});
        });
        brute_force_blocks(passing, 0, 0, 9, expected);
        REQUIRE((blocks == expected));

        // A 64-bit integer and its neighbour can share one scaled value, so this compares raw ones.
        const int sign = random.pick({1, -1});
        std::ranges::stable_sort(listed, {}, [&](Cell cell) {
            return -sign * band.scale * *scene.grids[0].value(cell.x, cell.y);
        });
        listed.resize(std::min<size_t>(listed.size(), 7));
        REQUIRE(std::ranges::equal(
            best_cells(cursor, plane, window, KeyOrder(band, sign > 0 ? End::Highest : End::Lowest),
                       keys, 7),
            listed, {}, &KeyedCell::cell));

        Bytes cells(window.cells() * size_of(plane.type()));
        const CellTarget target{&plane, cells.data(),
                                static_cast<ptrdiff_t>(cells.size() / window.height())};
        read_window({&target, 1}, window);
        REQUIRE((cells == scene.grids[0].cut(scene.grids[0].cells, window)));
        const auto key = cursor.key_at(plane, window.x0, window.y0);
        REQUIRE(((key ? std::optional(band.value(*key)) : std::nullopt) ==
                 scene.value(0, {window.x0, window.y0})));
    }
}

TEST_CASE("a window query fetches each block once, even with a cache too small for its tiles") {
    Random random(2);
    Grid grid = random_grid(random, 700, 600, ValueType::Int16, Texture::Terrain);
    for (const Structure structure : {Structure::K2Raster, Structure::K2Acc}) {
        const auto file = write_grids({&grid, 1}, TileShape(32, {}), structure);
        const auto plane = open_file(file, std::make_shared<BlockCache>(200'000)).bands[0].plane();
        file->reads.clear();
        Cursor cursor;
        const Window window{3, 5, 697, 590};
        const Key middle = (plane->root().summary.min + plane->root().summary.max) / 2;
        size_t blocks = 0;
        for_each_maximal_block(cursor, *plane, window, {0, middle},
                               [&](const Square&) { ++blocks; });
        CHECK(file->reads.size() > 50);
        CHECK(file->reads.size() < blocks / 10);
        CHECK(std::set(file->reads.begin(), file->reads.end()).size() == file->reads.size());
    }
}

TEST_CASE("reductions over time equal a loop over the bands, and so do nearest cells in them") {
    Random random(3);
    for (int round = 0; round < rounds(96); ++round) {
        CAPTURE(round);
        const Scene scene(random, static_cast<Storage>(round % 4), 1 + random.below(4));
        const auto reduction = static_cast<Reduction>(round % 4);
        const Band band = reduce_over_time(scene.bands, reduction);
        const Plane& plane = *band.plane;
        const ValueRange range = scene.random_range(random);
        const KeyRange keys = keys_of(band, range);
        const Point from{random.below(2 * scene.width + 20) / 2.0 - 5,
                         random.below(2 * scene.height + 20) / 2.0 - 5};
        Cursor cursor;
        const std::vector<NearCell> nearest = nearest_cells(cursor, plane, keys, from, Plain(), 9);

        std::vector<std::pair<double, Cell>> expected;
        size_t wrong = 0;
        for_each_cell(scene.grids[0].whole(), [&](uint32_t x, uint32_t y) {
            Number results[] = {0, 0, HUGE_VAL, -HUGE_VAL}, size = 1;
            int count = 0;
            for (size_t i = 0; i < scene.bands.size(); ++i) {
                if (const auto value = scene.value(i, {x, y})) {
                    results[0] += *value;
                    results[1] = results[0] / ++count;
                    results[2] = std::min(results[2], *value);
                    results[3] = std::max(results[3], *value);
                    size += std::abs(value->to_double());
                }
            }
            const auto key = cursor.key_at(plane, x, y);
            wrong +=
                key ? count == 0 || std::abs((band.value(*key) - results[round % 4]).to_double()) >
                                        1e-14 * size
                    : count > 0;
            const double dx = x + 0.5 - from.x, dy = y + 0.5 - from.y;
            if (key && keys.contains(*key)) expected.emplace_back(dx * dx + dy * dy, Cell{x, y});
        });
        REQUIRE(wrong == 0);
        REQUIRE(weight_in_range(Region(cursor, plane, plane.layout().whole()), keys) ==
                expected.size());
        std::sort(expected.begin(), expected.end());
        expected.resize(std::min<size_t>(expected.size(), 9));
        REQUIRE(std::ranges::equal(nearest, expected, {}, &NearCell::cell,
                                   &std::pair<double, Cell>::second));
    }
}

TEST_CASE("a bound means what the user sees") {
    const auto raw_range = [](ValueType type, double scale, double offset, const char* low,
                              const char* high) {
        const Grid grid{1, 1, {type, {}}, Bytes(8), {}};
        const Band band{planes_of({&grid, 1}, {}, Storage::Computed)[0], scale, offset};
        const KeyRange keys = keys_of(band, {parse_bound(low, true), parse_bound(high, true)});
        return keys.empty()
                   ? std::vector<Number>{}
                   : std::vector{number_from_key(type, keys.low), number_from_key(type, keys.high)};
    };
    using Values = std::vector<Number>;
    CHECK(raw_range(ValueType::Float32, 1, 0, "0.1", "0.1") == Values{0.1F, 0.1F});
    CHECK(raw_range(ValueType::Float64, 1, 0, "0.1", "0.1") == Values{0.1, 0.1});
    CHECK(raw_range(ValueType::Float32, 1, 0, "3.4028235e38", "1e39") == Values{FLT_MAX, FLT_MAX});
    CHECK(raw_range(ValueType::UInt16, 0.01, 0, "0.07", "0.07") == Values{7, 7});
    CHECK(raw_range(ValueType::UInt16, 0.01F, 273.15F, "273.22", "273.22") == Values{7, 7});
    CHECK(raw_range(ValueType::Int16, -0.5, 1, "-2.2", "3") == Values{-4, 6});
    CHECK(raw_range(ValueType::UInt8, 1, 0, "-5", "300") == Values{0, 255});
    CHECK(raw_range(ValueType::UInt8, 1, 0, "256", "inf").empty());
    CHECK(raw_range(ValueType::UInt8, 1, 0, "1.2", "1.8").empty());
    CHECK(raw_range(ValueType::Int64, 1, 0, "9007199254740993", "9007199254740993") ==
          Values{int64_t{9007199254740993}, int64_t{9007199254740993}});
    CHECK_FALSE(parse_bound("nan", true));
    CHECK_FALSE(parse_bound("1,5", true));
}
