#include <catch2/catch.hpp>

#include "format/catalogue.h"
#include "format/header.h"
#include "format/prefetch.h"
#include "support/files.h"

using namespace k2r;
using namespace k2r::test;

namespace {

const TileShape small_tiles(16, {});

}  // namespace

TEST_CASE("files of awkward sizes read back, and are the same at any thread count") {
    Random random(1);
    for (const auto& [width, height] :
         {std::pair(1U, 1U), {1, 700}, {700, 1}, {256, 256}, {257, 257}, {4100, 20}, {513, 300}}) {
        std::vector<Grid> grids;
        while (grids.size() < 3) {
            grids.push_back(
                random_grid(random, width, height, random_type(random), random_texture(random)));
        }
        for (const TileShape& shape : {TileShape(), small_tiles}) {
            const auto file = write_grids(grids, shape);
            CHECK(holds(open_file(file), grids));
            CHECK((file->bytes == write_grids(grids, shape, Structure::K2Raster, 1)->bytes));
        }
    }
}

TEST_CASE("a uniform raster stores no tile, and opening reads little") {
    const Grid grid{3000, 3000, {}, Bytes(size_t{3000} * 3000, 7), {}};
    const auto file = write_grids({&grid, 1}, small_tiles);
    const File open = open_file(file);
    CHECK(open.bands[0].plane()->root().is_constant());
    CHECK(open.bands[0].plane()->root().summary.sum == 63e6);
    CHECK(file->size() < 11000);
    for (const auto& [offset, size] : file->reads) CHECK(offset + size < 1000);
}

TEST_CASE("no flipped bit or truncation gives a wrong cell") {
    const std::vector<Grid> grids{terrain(2, 40, 20)};
    const Bytes good = write_grids(grids, small_tiles)->bytes;
    const auto file = std::make_shared<MemoryFile>();
    for (size_t at = 0; at < good.size(); ++at) {
        for (const bool truncate : {false, true}) {
            CAPTURE(at, truncate);
            file->bytes = good;
            truncate ? file->bytes.resize(at) : void(file->bytes[at] ^= 1U << at % 8);
            try {
                const File open = open_file(file);
                const bool same = holds(open, grids);
                REQUIRE(same);
                REQUIRE_THAT(open.damage, Catch::Contains("copies of the root"));
            } catch (const Error& error) {
                REQUIRE_THAT(error.what(), Catch::StartsWith("memory"));
            }
        }
    }
}

TEST_CASE("damage names the tile and spares the others") {
    const std::vector<Grid> grids{terrain(2, 40, 20)};
    const auto file = write_grids(grids, small_tiles);
    file->bytes[open_file(file).bands[0].plane()->entry({0, 1, 0}).block.offset + 3] ^= 1;
    const auto plane = open_file(file).bands[0].plane();
    const Plane* planes[] = {plane.get()};
    prefetch(planes, grids[0].whole());
    CHECK_THROWS_WITH(plane->tile({0, 1, 0}, plane->entry({0, 1, 0})),
                      Catch::Contains("band 1: tile (1, 0) is damaged"));
    CHECK(plane->tile({0, 2, 0}, plane->entry({0, 2, 0}))->tile->count() > 0);
}

TEST_CASE("a newer version and an impossible header are refused by name") {
    const std::vector<Grid> grids{terrain(2, 4, 4)};
    const auto file = write_grids(grids);
    Root root = read_header(*file).root;
    root.band_count = UINT32_MAX;
    commit_root(*file, root, 0);
    CHECK_THROWS_WITH(open_file(file), Catch::Contains("limit of 16777216"));
    root.band_count = 1;
    root.catalogue.size = UINT32_MAX;
    commit_root(*file, root, 0);
    CHECK_THROWS_WITH(open_file(file), Catch::Contains("truncated"));
    file->bytes[8] = 3;
    CHECK_THROWS_WITH(open_file(file), Catch::Contains("format version 3"));
}

TEST_CASE("a feature that this release lacks is named, and is not taken for damage") {
    const std::vector<Grid> grids{terrain(2, 4, 4)};
    const auto with_feature = [&](const FormatFeature& feature) {
        auto file = write_grids(grids);
        FileInfo info = open_file(file).info;
        info.features.push_back(feature);
        Root root = read_header(*file).root;
        BlockWriter out(*file, root.end);
        root.info = out.append(write_info(info));
        root.end = out.end();
        out.flush();
        commit_root(*file, root, 0);
        return file;
    };
    CHECK_THROWS_WITH(open_file(with_feature({"wavelets\n"})),
                      "memory: reading it needs a later release of K2R, for 'wavelets?'");
    const auto file = with_feature({"summaries", false});
    const Bytes before = file->bytes;
    CHECK(holds(open_file(file), grids));
    CHECK_THROWS_WITH(append_bands(*file, *file, std::vector{band_of(grids[0])}),
                      "memory: changing it needs a later release of K2R, for 'summaries'");
    CHECK((file->bytes == before));
}

TEST_CASE("a write that fails or is cancelled leaves nothing that opens") {
    const Grid grid = terrain(3, 300, 300);
    const RasterSource raster{300, 300, Structure::K2Raster, {}, {}, {band_of(grid)}};
    for (const int allowed : {0, 1}) {
        const auto file = std::make_shared<MemoryFile>();
        FailingSink sink(*file, allowed);
        CHECK_THROWS_WITH(write_file(sink, raster), "disk full");
        CHECK_THROWS_AS(open_file(file), CorruptData);
    }
    const auto file = std::make_shared<MemoryFile>();
    CHECK_THROWS_AS(write_file(*file, raster, {0, [](double) { return false; }, true}), Cancelled);
    CHECK_THROWS_AS(open_file(file), Error);
}

TEST_CASE("an append that fails at any write leaves the old series or the new") {
    const std::vector<Grid> grids{terrain(1, 50, 40), terrain(2, 50, 40), terrain(3, 50, 40)};
    const auto append_failing = [&](const std::shared_ptr<MemoryFile>& file, int allowed) {
        const size_t before = open_file(file).bands.size();
        FailingSink sink(*file, allowed);
        bool finished = true;
        try {
            append_bands(*file, sink, std::vector{band_of(grids[before])});
        } catch (const Error&) {
            finished = false;
        }
        const File after = open_file(file);
        REQUIRE(after.bands.size() >= before + finished);
        REQUIRE(holds(after, std::span(grids).first(after.bands.size())));
        return finished;
    };
    constexpr int most_calls = 7;
    for (int first = 0; first <= most_calls; ++first) {
        for (int second = 0; second <= most_calls; ++second) {
            const auto file = write_grids(std::span(grids).first(1), small_tiles);
            const File reader = open_file(file);
            append_failing(file, first);
            CHECK((append_failing(file, second) || second < most_calls));
            CHECK(holds(reader, std::span(grids).first(1)));
        }
    }
}

TEST_CASE("appending costs the same however long the series, and opening stays cheap") {
    const std::vector<Grid> grids{terrain(1, 5, 5)};
    const auto file = write_grids(grids);
    for (Time step = 1; step <= 2100; ++step) {
        file->reads.clear();
        BandSource band = band_of(grids[0], step * 1000);
        put_varint(band.metadata, step);
        append_bands(*file, *file, {&band, 1}, {1, {}, true});
        REQUIRE(file->reads.size() <= (step % 32 == 0 ? 65U : 3U));
    }
    file->reads.clear();
    const File open = open_file(file);
    CHECK(file->reads.size() < 40);
    REQUIRE(open.bands.size() == 2101);
    for (Time step = 1; step <= 2100; ++step) {
        REQUIRE(open.bands[step].time == step * 1000);
        REQUIRE(ByteReader(open.bands[step].metadata).varint() == static_cast<uint64_t>(step));
    }
    CHECK(open_last_band(file).bands.at(0).time == 2100 * 1000);

    const Bytes before = file->bytes;
    CHECK_THROWS_WITH(append_bands(*file, *file, std::vector{band_of(grids[0], 5000)}),
                      Catch::Contains("1970-01-01T00:00:05Z twice"));
    CHECK_THROWS_WITH(append_bands(*file, *file, std::vector{band_of(terrain(1, 6, 5))}),
                      Catch::Contains("size"));
    CHECK((file->bytes == before));
    append_bands(*file, *file, std::vector{band_of(grids[0], 5500)});
    CHECK(open_file(file).bands.back().time == 5500);
}

TEST_CASE("one place over many bands takes a read per level") {
    std::vector<Grid> grids;
    while (grids.size() < 40) grids.push_back(terrain(grids.size(), 300, 40));
    const auto file = write_grids(grids, small_tiles);
    const File open = open_file(file);
    std::vector<const Plane*> planes;
    for (const StoredBand& band : open.bands) planes.push_back(band.plane().get());
    file->reads.clear();
    prefetch(planes, {100, 20, 101, 21});
    for (const Plane* plane : planes) {
        if (const Entry entry = plane->entry({0, 6, 1}); !entry.is_constant())
            plane->tile({0, 6, 1}, entry);
    }
    CHECK(file->reads.size() == 3);
}

TEST_CASE("ISO 8601 times") {
    const auto iso = [](const char* text) {
        const auto parsed = parse_time(text);
        return parsed ? format_time(parsed->time) : "none";
    };
    CHECK(parse_time("1970-01-02")->time == ms_per_day);
    CHECK(parse_time("2019-03-01")->date_only);
    CHECK(iso("2019-03-01T06:30") == "2019-03-01T06:30:00Z");
    CHECK(iso("20190301T063000Z") == "2019-03-01T06:30:00Z");
    CHECK(iso("2019-03-01 00:30:00.25 +01:00") == "2019-02-28T23:30:00.250Z");
    CHECK(iso("1900-01-01T12-0530") == "1900-01-01T17:30:00Z");
    for (const char* bad :
         {"", "2019", "2019-02-29", "2019-03-01T25:00", "2019-0301", "2019-03-01 x"})
        CHECK(iso(bad) == "none");
}
