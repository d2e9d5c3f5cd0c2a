#include <map>

#include "base/checksum.h"
#include "support/targets.h"
#include "support/tiles.h"

using namespace k2r;
using namespace k2r::test;

namespace {

Grid random_tile(Random& random, uint32_t side) {
    const auto length = [&] { return random.chance(0.6) ? side : 1 + random.below(side); };
    const uint32_t width = length(), height = length();
    const ValueType type = random_type(random);
    return random_grid(random, width, height, type, random_texture(random));
}

EncodedTile smallest(const Grid& grid, const TileShape& shape = {}) {
    return encode(grid, shape, Structure::K2Raster, Codecs::Size);
}

ClassCounts count_classes(const Grid& grid, const Window& window) {
    std::map<Key, uint32_t> counts;
    for_each_cell(intersection(window, grid.whole()), [&](uint32_t x, uint32_t y) {
        if (grid.value(x, y)) ++counts[key_from_bits(grid.format.type, grid.bits(x, y))];
    });
    ClassCounts classes;
    for (const auto& [key, count] : counts) classes.push_back({key, count});
    return classes;
}

}  // namespace

TEST_CASE("modelled and compressed tiles read back alike on every target") {
    Random random(1);
    const TileShape shape(128, {});
    int modelled = 0, compressed = 0;
    for (int round = 0; round < 120; ++round) {
        CAPTURE(round);
        const Grid grid = random_tile(random, shape.side());
        const Bytes bytes = smallest(grid, shape).bytes;
        if (bytes.empty()) continue;
        (bytes[0] == compressed_tile ? compressed : modelled) +=
            bytes.size() < encode(grid, shape).bytes.size();
        const Tile tile(bytes, shape, {grid.width, grid.height}, grid.format.type);
        for_each_target([&] { REQUIRE((read_back(tile, grid, grid.whole()) == grid.cells)); });
        if (tile.count() == 0) continue;
        Bytes valid(grid.whole().cells()), expected;
        tile.read_validity(grid.whole(), valid.data(), grid.width);
        for_each_cell(grid.whole(), [&](uint32_t x, uint32_t y) {
            expected.push_back(grid.value(x, y).has_value());
        });
        REQUIRE((valid == expected));
    }
    CHECK(modelled > 20);
    CHECK(compressed > 10);
}

// Built from integers alone, so that the sizes and the checksum hold on every machine.
TEST_CASE("each kind of raster gets its codec, and the same bytes everywhere") {
    Random random(2);
    const auto grid_by = [](auto value) {
        Grid grid{256, 256, {ValueType::Int32, {}}, {}, {}};
        for_each_cell(grid.whole(),
                      [&](int32_t x, int32_t y) { put<int32_t>(grid.cells, value(x, y)); });
        return grid;
    };
    const Grid smooth =
        grid_by([&](int x, int y) { return (x * x * 3 + x * y * y / 40) / 2 + random.below(3); });
    const Grid wide =
        grid_by([&](int x, int y) { return (x * x + 3 * y * y) * 900 + random.below(200); });
    const Grid speckled = grid_by(
        [&](int x, int) { return random.chance(0.3) ? random.below(3) * 40 : x / 4 % 5 * 9; });
    const Grid striped =
        grid_by([](int x, int y) { return (x + y) % 31 * ((x + y) % 31) * 17 % 251; });
    uint64_t digest = 0;
    for (const auto& [grid, percent] :
         {std::pair(&smooth, 85U), {&wide, 90}, {&speckled, 95}, {&striped, 5}}) {
        CAPTURE(percent);
        const Bytes bytes = smallest(*grid).bytes;
        CHECK(100 * bytes.size() < percent * encode(*grid).bytes.size());
        CHECK((bytes[0] == compressed_tile) == (grid == &striped));
        // Zstandard's bytes depend on its release.
        if (grid != &striped) digest = digest * 31 + checksum(bytes);
    }
    CHECK(digest == 0x695650f93f0dece0);
    CHECK(encode(striped, {}, Structure::K2Raster, Codecs::Speed).bytes[0] == compressed_tile);
}

TEST_CASE("a compressed tile's memory includes the tree that a query builds") {
    Random random(4);
    Grid grid{256, 256, {ValueType::Float32, {}}, {}, {}};
    // Noise in three bytes, so that only the highest compresses.
    for (size_t cell = 0; cell < grid.whole().cells(); ++cell)
        put<uint32_t>(grid.cells,
                      (random.below(2) ? 0x3f000000 : 0xbf000000) | random.below(1 << 24));
    const Bytes bytes = smallest(grid).bytes;
    REQUIRE(bytes[0] == compressed_tile);
    const Tile tile(bytes, {}, {grid.width, grid.height}, grid.format.type);
    CHECK(tile.memory() >= grid.cells.size() + encode(grid).bytes.size() + tile.raster().memory());
}

TEST_CASE("stored class counts are those of the cells") {
    Random random(3);
    int of_tiles = 0, of_nodes = 0;
    for (int round = 0; round < 40; ++round) {
        const Grid grid = random_tile(random, 256);
        const EncodedTile encoded = encode(grid, {}, Structure::K2Raster, Codecs::Speed);
        if (encoded.classes.empty()) continue;
        ++of_tiles;
        REQUIRE((encoded.classes == count_classes(grid, grid.whole())));
        Bytes bytes;
        write_classes(bytes, encoded.classes);
        ByteReader in(bytes);
        REQUIRE((read_classes(in, {encoded.summary.min, encoded.summary.max},
                              encoded.summary.count) == encoded.classes));
        const Tile tile(encoded.bytes, {}, {grid.width, grid.height}, grid.format.type);
        for (unsigned place = 0; place < 16; ++place) {
            const auto classes = tile.raster().classes(tile.raster().child(0, place));
            if (classes.empty()) continue;
            ++of_nodes;
            REQUIRE(std::ranges::equal(
                classes, count_classes(grid, window_of(place % 4 * 64, place / 4 * 64, 64, 64))));
        }
    }
    CHECK(of_tiles > 10);
    CHECK(of_nodes > 30);
}

TEST_CASE("a tile with changed bytes gives keys within its range or an error") {
    Random random(4);
    const TileShape shape(128, {});
    int decoded = 0, refused = 0;
    for (int round = 0; round < 60; ++round) {
        const Grid grid = random_tile(random, random.pick({48, 80}));
        const Bytes good = smallest(grid, shape).bytes;
        for (int trial = 0; trial < 100 && !good.empty(); ++trial) {
            Bytes bytes = good;
            // Models and classes are at the end.
            const size_t reach = std::min<size_t>(random.pick({40, 200, 1 << 20}), bytes.size());
            for (unsigned changes = 1 + random.below(3); changes > 0; --changes)
                bytes.rbegin()[random.below(reach)] ^=
                    random.chance(0.5) ? 1U << random.below(8) : random.bits();
            if (random.chance(0.05)) bytes.resize(random.below(bytes.size()));
            try {
                const Tile tile(bytes, shape, {grid.width, grid.height}, grid.format.type);
                read_back(tile, grid, grid.whole());
                const auto key = tile.key_at(random.below(grid.width), random.below(grid.height));
                REQUIRE((!key || tile.keys().contains(*key)));
                if (tile.count() > 0) tile.raster();
                ++decoded;
            } catch (const CorruptData&) {
                ++refused;
            }
        }
    }
    CHECK(decoded > 500);
    CHECK(refused > 500);
}
