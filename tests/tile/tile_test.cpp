#include "tile/tile.h"

#include <catch2/catch.hpp>

#include "support/tiles.h"
#include "tile/tile_encoder.h"

using namespace k2r;
using namespace k2r::test;

namespace {

Grid grid_of(const std::vector<float>& values, std::optional<uint64_t> nodata = {}) {
    Grid grid{static_cast<uint32_t>(values.size()), 1, {ValueType::Float32, nodata}, {}, {}};
    for (const float value : values) put(grid.cells, value);
    return grid;
}

}  // namespace

TEST_CASE("tiles of every type, shape and structure come back bit for bit") {
    Random random(1);
    for (int round = 0; round < 400; ++round) {
        CAPTURE(round);
        const auto texture = random_texture(random);
        const auto structure = static_cast<Structure>(random.below(2));
        const TileShape shape = random_shape(
            random, structure == Structure::K2Acc && texture == Texture::Noise ? 32 : 256);
        const auto length = [&] {
            return random.chance(0.4) ? shape.side() : 1 + random.below(shape.side());
        };
        const uint32_t width = length(), height = length();
        const Grid grid = random_grid(random, width, height, random_type(random), texture);
        const EncodedTile encoded =
            encode(grid, shape, structure, static_cast<Codecs>(random.below(3)));
        if (encoded.bytes.empty()) {
            for_each_cell(grid.whole(), [&](uint32_t x, uint32_t y) {
                REQUIRE(grid.bits(x, y) == encoded.fill);
            });
            continue;
        }
        const Tile tile(encoded.bytes, shape, {width, height}, grid.format.type);
        for (int i = 0; i < 100; ++i) {
            const uint32_t x = random.below(width), y = random.below(height);
            const auto key = tile.key_at(x, y);
            REQUIRE(key.has_value() == grid.value(x, y).has_value());
            if (key) REQUIRE(number_from_key(grid.format.type, *key) == grid.value(x, y));
        }
        REQUIRE((read_back(tile, grid, grid.whole()) == grid.cells));
        const Window window = random_window(random, width, height);
        REQUIRE((read_back(tile, grid, window) == grid.cut(grid.cells, window)));
    }
}

TEST_CASE("signed zeros, NaN payloads and infinities survive") {
    const Grid grid = grid_of({0.0F, -0.0F, HUGE_VALF, -HUGE_VALF, std::bit_cast<float>(0x7fc00001),
                               std::bit_cast<float>(0xff800123), 1e-45F, 2.5F});
    const EncodedTile encoded = encode(grid);
    CHECK(encoded.summary.count == 6);
    CHECK(read_back(Tile(encoded.bytes, {}, {8, 1}, ValueType::Float32), grid, grid.whole()) ==
          grid.cells);
    CHECK(encode(grid_of({0.0F, -0.0F, 1}, 0)).summary.count == 1);
}

TEST_CASE("half floats have their values") {
    CHECK(double_from_half(0x3c00) == 1);
    CHECK(double_from_half(0xfbff) == -65504);
    CHECK(double_from_half(0x0001) == 0x1p-24);
    CHECK(std::isnan(double_from_half(0x7e00)));
}

TEST_CASE("floats choose a decimal map, then a dictionary, then their bits") {
    const auto kind_for = [](const std::vector<float>& values) {
        const Grid grid = grid_of(values);
        return Tile(encode(grid).bytes, {}, {grid.width, 1}, ValueType::Float32)
            .raster()
            .map()
            .kind();
    };
    CHECK(kind_for({312.45F, 312.5F, -0.07F}) == KeyMap::Kind::Decimal);
    CHECK(kind_for({1 / 3.0F, 1e20F, 1 / 3.0F, 1e20F, 7, 7}) == KeyMap::Kind::Dictionary);
    CHECK(kind_for({1 / 3.0F, 1e20F, 7}) == KeyMap::Kind::Linear);
}

TEST_CASE("noise grows by at most 2%") {
    Random random(2);
    for (const ValueType type :
         {ValueType::UInt16, ValueType::Int32, ValueType::Float32, ValueType::Float64}) {
        Grid grid{256, 256, {type, {}}, Bytes(65536 * size_of(type)), {}};
        for (uint8_t& byte : grid.cells) byte = random.bits();
        for (size_t i = size_of(type) - 1; is_float(type) && i < grid.cells.size();
             i += size_of(type)) {
            if ((grid.cells[i] & 0x7f) == 0x7f) grid.cells[i] ^= 1;  // no NaN
        }
        CHECK(encode(grid).bytes.size() <= grid.cells.size() * 102 / 100);
    }
    Grid bytes{256, 256, {}, Bytes(65536), {}};
    for (uint8_t& byte : bytes.cells) byte = random.bits();
    CHECK(encode(bytes).bytes.size() <= 65536 * 102 / 100);
}

TEST_CASE("k2-acc refuses a tile with too many values") {
    Random random(3);
    const Grid grid = random_grid(random, 256, 256, ValueType::Int32, Texture::Noise);
    CHECK_THROWS_WITH(encode(grid, {}, Structure::K2Acc),
                      Catch::Contains("4096") && Catch::Contains("K2RASTER"));
}

TEST_CASE("a shape always has a level of 16 cells a side") {
    const auto steps = [](unsigned side, const std::vector<unsigned>& splits) {
        const TileShape shape(side, splits);
        return std::vector<unsigned>(shape.steps().begin(), shape.steps().end());
    };
    CHECK(steps(256, {}) == std::vector<unsigned>{2, 2});
    CHECK(steps(512, {4}) == std::vector<unsigned>{2, 1, 2});
    CHECK(steps(256, {8, 4}) == std::vector<unsigned>{3, 1, 1});
    CHECK(steps(256, {4, 4, 2, 2, 2, 2}) == std::vector<unsigned>{2, 2, 1, 1, 1, 1});
    CHECK_THROWS_WITH(steps(100, {}), Catch::Contains("BLOCKSIZE"));
    CHECK_THROWS_WITH(steps(256, {3}), Catch::Contains("K must"));
    CHECK_THROWS_WITH(steps(16, {8, 4}), Catch::Contains("multiply"));
}
