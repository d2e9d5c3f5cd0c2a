#include "format/editor.h"

#include <catch2/catch.hpp>

#include "support/files.h"

using namespace k2r;
using namespace k2r::test;

namespace {

const TileShape tiny_tiles(16, {});

// Changes a window's cells, or its mask, or the nodata, and tells the editor.
void edit_at_random(Random& random, Grid& grid, Editor& editor, uint32_t band) {
    PlaneEdit edit;
    if (random.chance(0.25)) {
        const uint64_t some = grid.bits(random.below(grid.width), random.below(grid.height));
        grid.format.nodata = random.chance(0.3) ? std::nullopt : std::optional(some);
    } else {
        const Window window = random_window(random, grid.width, grid.height);
        const bool is_flat = random.chance(0.5), masks = !grid.mask.empty() && random.chance(0.5);
        const double level = random.below(3);
        for_each_cell(window, [&](uint32_t x, uint32_t y) {
            const size_t at = size_t{y} * grid.width + x;
            const uint64_t bits = pattern_of(grid.format.type, is_flat ? level : random.below(50));
            masks ? void(grid.mask[at] = bits != 0)
                  : void(std::memcpy(&grid.cells[at * grid.cell_size()], &bits, grid.cell_size()));
            edit.tiles.insert({x / tiny_tiles.side(), y / tiny_tiles.side()});
        });
    }
    edit.source = source_of(grid);
    editor.rewrite(band, {}, edit);
}

// Whether each node has the figures that writing the grid anew gives it.
bool is_as_new(const Plane& edited, const Plane& fresh, Place place) {
    const Summary ours = edited.entry(place).summary, theirs = fresh.entry(place).summary;
    bool same = std::tie(ours.count, ours.min, ours.max) ==
                    std::tie(theirs.count, theirs.min, theirs.max) &&
                (ours.sum == Approx(theirs.sum).epsilon(1e-12) || std::isnan(theirs.sum));
    if (place.level == 0) return same;
    for_each_cell(fresh.layout().children(place), [&](uint32_t x, uint32_t y) {
        same &= is_as_new(edited, fresh, {place.level - 1, x, y});
    });
    return same;
}

uint64_t live_bytes(const std::shared_ptr<MemoryFile>& file) {
    const Header header = read_header(*file);
    const BlockReader blocks(*file);
    uint64_t bytes = header_size + header.root.info.size + header.root.catalogue.size +
                     read_band_list(blocks, header.root, read_info(blocks, header)).listed_bytes;
    for (const StoredBand& band : open_file(file).bands) bytes += stored_bytes(*band.plane());
    return bytes;
}

void set_one_cell(const std::shared_ptr<ByteFile>& file, Grid& grid, uint32_t band, uint8_t value) {
    Editor editor(file, 1);
    grid.cells[0] = value;
    editor.rewrite(band, {}, {source_of(grid), {{0, 0}}});
    editor.commit();
}

}  // namespace

TEST_CASE("after random edits a file holds what writing it anew would") {
    Random random(1);
    for (int round = 0; round < rounds(25); ++round) {
        CAPTURE(round);
        const auto [width, height] = random.pick({std::pair(9U, 12U), {70, 50}, {530, 35}});
        std::vector<Grid> grids;
        for (const size_t count = 1 + random.below(3); grids.size() < count;)
            grids.push_back(random_grid(random, width, height, random_type(random),
                                        static_cast<Texture>(random.below(3))));
        const auto file = write_grids(grids, tiny_tiles);
        const std::vector<Grid> first = grids;
        const File reader = open_file(file);
        for (int update = 0; update < 4; ++update) {
            Editor editor(file, update % 2);
            for (int edits = 0; edits < 3; ++edits) {
                const uint32_t band = random.below(grids.size());
                edit_at_random(random, grids[band], editor, band);
            }
            REQUIRE(holds(editor.view(), grids));
            editor.commit();
            const File edited = open_file(file), fresh = open_file(write_grids(grids, tiny_tiles));
            REQUIRE(holds(edited, grids));
            for (size_t band = 0; band < grids.size(); ++band) {
                const Plane& plane = *fresh.bands[band].plane();
                REQUIRE(
                    is_as_new(*edited.bands[band].plane(), plane, {plane.layout().depth(), 0, 0}));
            }
        }
        CHECK(holds(reader, first));
    }
}

TEST_CASE("an update that fails at any write leaves the old raster or the new") {
    const std::vector<Grid> before{terrain(1, 300, 40), terrain(2, 300, 40)};
    int finished = 0, failed = 0;
    for (int first = 0; first < 12; ++first) {
        for (int second = 0; second < 12; ++second) {
            const auto file = write_grids(before, tiny_tiles);
            std::vector<Grid> old = before;
            for (const int allowed : {first, second}) {
                std::vector<Grid> grids = old;
                const Bytes old_metadata = open_file(file).info.metadata,
                            metadata(1 + old_metadata.size(), 7);
                bool is_done = true;
                try {
                    Editor editor(std::make_shared<FailingSink>(*file, allowed), 1);
                    editor.set_metadata(metadata);
                    for (uint32_t band = 0; band < 2; ++band) {
                        ++grids[band].cells[0];
                        editor.rewrite(band, {}, {source_of(grids[band]), {{0, 0}}});
                    }
                    editor.commit();
                } catch (const Error&) {
                    is_done = false;
                }
                ++(is_done ? finished : failed);
                const File after = open_file(file);
                const bool is_new = after.info.metadata == metadata;
                REQUIRE((is_new || (!is_done && after.info.metadata == old_metadata)));
                if (is_new) old = grids;
                REQUIRE(holds(after, old));
            }
        }
    }
    CHECK(finished > 20);
    CHECK(failed > 100);
}

TEST_CASE("updates of one band each stay small, count their dead bytes, and mix with appends") {
    std::vector<Grid> grids(400, terrain(1, 5, 5));
    const auto file = write_grids(grids);
    const size_t start = file->size();
    for (uint32_t band = 0; band < 400; ++band)
        set_one_cell(file, grids[band], band, 100 + band % 7);
    // Listing every band each time would take 400 times the catalogue.
    CHECK(file->size() < 20 * start);
    file->reads.clear();
    const File edited = open_file(file);
    CHECK(file->reads.size() <= 4);
    CHECK(holds(edited, grids));
    CHECK(edited.dead_share * static_cast<double>(file->size()) ==
          Approx(file->size() - live_bytes(file)).margin(0.01));

    for (Time step = 0; step < 70; ++step) {
        append_bands(*file, *file,
                     std::vector{band_of(grids.emplace_back(terrain(step, 5, 5)), step)});
        set_one_cell(file, grids[3], 3, step);
    }
    file->reads.clear();
    CHECK(holds(open_last_band(file), std::span(grids).last(1)));
    CHECK(file->reads.size() <= 5);
    file->reads.clear();
    const File grown = open_file(file);
    CHECK(file->reads.size() < 40);
    CHECK(holds(grown, grids));

    Editor editor(file, 1);
    editor.describe_band(400, 900, {});
    editor.commit();
    CHECK_THROWS_WITH(append_bands(*file, *file, std::vector{band_of(grids[0], 900)}),
                      Catch::Contains("twice"));
    append_bands(*file, *file, std::vector{band_of(grids[0], 0)});
    CHECK(open_file(file).bands[400].time == 900);
}

TEST_CASE("cells that come out as they were write nothing") {
    std::vector<Grid> grids{terrain(1, 50, 40)};
    const auto file = write_grids(grids, tiny_tiles);
    const Bytes before = file->bytes;
    set_one_cell(file, grids[0], 0, grids[0].cells[0]);
    CHECK((file->bytes == before));
}
