#include "format/read_window.h"
#include "support/files.h"
#include "support/targets.h"

using namespace k2r;
using namespace k2r::test;

namespace {

// With a mask that says which cells are valid.
Grid grid_of(const std::shared_ptr<const Plane>& plane) {
    Grid grid{plane->layout().width, plane->layout().height, plane->format(), {}, {}};
    grid.cells.resize(grid.whole().cells() * grid.cell_size());
    grid.mask.resize(grid.whole().cells());
    source_of(plane, true).read(grid.whole(), grid.cells, grid.mask);
    return grid;
}

std::shared_ptr<MemoryFile> with_pyramid(const Grid& grid, Halving halving, uint8_t levels,
                                         bool stores_all) {
    BandSource band = band_of(grid);
    band.pyramid = {levels, [halving](const Plane&) { return halving; }};
    WriteOptions options;
    options.stores_all_levels = stores_all;
    auto file = std::make_shared<MemoryFile>();
    write_file(*file, {grid.width, grid.height, Structure::K2Raster, TileShape(64, {}), {}, {band}},
               options);
    return file;
}

// By the areas in which the cells overlap. NaN if none is valid.
double mean_under(const Grid& above, const Grid& level, uint32_t x, uint32_t y) {
    const double across = 1.0 * above.width / level.width, down = 1.0 * above.height / level.height;
    long double sum = 0, total = 0;
    for_each_cell(intersection(above.whole(), window_of(2 * x, 2 * y, 3, 3)), [&](uint32_t i,
                                                                                  uint32_t j) {
        const double width = std::min(i + 1.0, (x + 1) * across) - std::max(1.0 * i, x * across);
        const double height = std::min(j + 1.0, (y + 1) * down) - std::max(1.0 * j, y * down);
        const auto value = above.value(i, j);
        if (!value || width < 1e-9 || height < 1e-9) return;
        sum += width * height * static_cast<long double>(value.value().to_double());
        total += width * height;
    });
    return static_cast<double>(sum / total);
}

bool follows_from(const Grid& above, const Grid& level, Halving halving) {
    bool is_right = true;
    for_each_cell(level.whole(), [&](uint32_t x, uint32_t y) {
        const auto near_x =
            static_cast<uint32_t>(std::floor(0.5 + x * (1.0 * above.width / level.width)));
        const auto near_y =
            static_cast<uint32_t>(std::floor(0.5 + y * (1.0 * above.height / level.height)));
        const auto found = level.value(x, y);
        const auto mean = halving == Halving::Nearest ? not_stored : mean_under(above, level, x, y);
        is_right &= found.has_value() == (halving == Halving::Average
                                              ? !std::isnan(mean)
                                              : above.value(near_x, near_y).has_value());
        if (halving == Halving::Nearest) is_right &= level.bits(x, y) == above.bits(near_x, near_y);
        if (std::isnan(mean) || !found) return;
        // A mean that would be nodata moves on by one.
        const double rounding = level.is_nodata(std::round(mean)) ? 1.51 : 0.51;
        is_right &=
            std::abs(found->to_double() - mean) <= (is_float(level.format.type) ? 1e-4 : rounding);
    });
    return is_right;
}

}  // namespace

TEST_CASE("each level follows from the one above, stored or computed, on every target") {
    Random random(1);
    for (int round = 0; round < 40; ++round) {
        CAPTURE(round);
        const uint32_t width = random.pick({1, 64, 151, 1100}) + random.below(4);
        const uint32_t height =
            width > 1000 ? 1 + random.below(9) : random.pick({1, 90, 270}) + random.below(4);
        const ValueType type = random_type(random);
        const Grid grid =
            random_grid(random, width, height, type, static_cast<Texture>(random.below(3)));
        const auto halving =
            can_average(type) ? static_cast<Halving>(random.below(3)) : Halving::Nearest;
        const StoredBand stored = open_file(with_pyramid(grid, halving, 4, true)).bands[0];
        const auto file = with_pyramid(grid, halving, 4, false);
        Grid above = grid;
        for (uint8_t number = 1; number <= 4; ++number) {
            const Grid level = grid_of(stored.plane({Role::Values, number}));
            REQUIRE(stored.plane({Role::Values, number})->direct_source() == nullptr);
            REQUIRE(follows_from(above, level, halving));
            const auto computed = open_file(file, std::make_shared<BlockCache>(), round % 2)
                                      .bands[0]
                                      .plane({Role::Values, number});
            REQUIRE((grid_of(computed).mask == level.mask));
            for_each_target([&] {
                const Window window = random_window(random, level.width, level.height);
                Bytes cells(window.cells() * level.cell_size());
                source_of(computed, false).read(window, cells, {});
                REQUIRE((cells == level.cut(level.cells, window)));
            });
            above = level;
        }
    }
}

TEST_CASE("only the coarse levels are stored, within a twenty-fifth") {
    Random random(2);
    Grid grid{1024, 1024, {ValueType::Int16, {}}, {}, {}};
    for_each_cell(grid.whole(), [&](uint32_t x, uint32_t y) {
        put<int16_t>(grid.cells, x + y + random.below(50));
    });
    const auto file = with_pyramid(grid, Halving::Average, 4, false);
    const StoredBand band = open_file(file).bands[0];
    for (uint8_t level = 1; level <= 4; ++level)
        CHECK((band.plane({Role::Values, level})->direct_source() != nullptr) == (level < 3));
    CHECK(25 * file->size() <= 26 * with_pyramid(grid, Halving::Average, 0, false)->size());
}

TEST_CASE("an average keeps huge, infinite and equal values") {
    constexpr double most = std::numeric_limits<double>::max();
    Grid grid{6, 3, {ValueType::Float64, {}}, {}, {}};
    for (int row = 0; row < 3; ++row) {
        for (const double value : {most, most, 0.1, 0.1, HUGE_VAL, 1.0}) put(grid.cells, value);
    }
    const Grid level = grid_of(open_file(with_pyramid(grid, Halving::Average, 1, false))
                                   .bands[0]
                                   .plane({Role::Values, 1}));
    CHECK(load<std::array<double, 3>>(level.cells.data()) == std::array{most, 0.1, HUGE_VAL});
}
