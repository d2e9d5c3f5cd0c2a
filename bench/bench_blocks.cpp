// How many blocks a window query visits and how many tiles it reads into an empty cache, against
// one look-up for each of the window's maximal quadtree blocks.

#include <random>

#include "format/file.h"
#include "io/vsi_file.h"
#include "measure.h"
#include "query/walk.h"

namespace k2r::bench {
namespace {

struct Fetches {
    double blocks = 0, tiles = 0;

    // Calls query(cursor, plane) with nothing in the cache.
    template <class Query>
    void add_afresh(const std::shared_ptr<const ByteSource>& file, Query query) {
        const std::shared_ptr<const Plane> plane = open_file(file).bands[0].plane();
        Cursor cursor;
        query(cursor, *plane);
        tiles += static_cast<double>(plane->cache()->tiles_read);
    }

    // A covering block is a leaf, or a constant node above the leaves.
    void add_query(Cursor& cursor, const Plane& plane, const Window& window) {
        const auto on_node = [&](const Node& node, const WindowView&) {
            const bool covers = node.is_constant() || node.square.log_side == log_patch_side;
            blocks += covers;
            return covers ? Step::Skip : Step::Descend;
        };
        Visitor visitor{on_node, [](const Node&, const PatchCover&) { return true; }};
        walk(cursor, Cursor::root(plane), WindowView{window}, visitor);
    }

    void add_look_ups(Cursor& cursor, const Plane& plane, const Square& square,
                      const Window& window) {
        if (window.cells() == uint64_t{1} << 2 * square.log_side)
            return add_query(cursor, plane, window);
        WindowView{window}.for_each_child(square, 1, {},
                                          [&](const Square& child, const WindowView& part) {
                                              add_look_ups(cursor, plane, child, part.window);
                                              return true;
                                          });
    }
};

void measure_all(const Strings& arguments) {
    constexpr int windows = 200;
    const auto file = std::make_shared<VsiFile>(arguments[0], "rb");
    const FileInfo raster = open_file(file).info;
    std::mt19937 random(1);
    for (const uint32_t side : {2, 8, 32, 128, 512}) {
        Fetches ours, naive;
        for (int i = 0; i < windows; ++i) {
            const uint32_t x = random() % (raster.width - side),
                           y = random() % (raster.height - side);
            const Window window{x, y, x + side, y + side};
            ours.add_afresh(file, [&](Cursor& cursor, const Plane& plane) {
                ours.add_query(cursor, plane, window);
            });
            naive.add_afresh(file, [&](Cursor& cursor, const Plane& plane) {
                naive.add_look_ups(cursor, plane, {0, 0, 31}, window);
            });
        }
        report(std::to_string(side), {{"blocks", ours.blocks / windows},
                                      {"naive_blocks", naive.blocks / windows},
                                      {"tiles", ours.tiles / windows},
                                      {"naive_tiles", naive.tiles / windows}});
    }
}

}  // namespace
}  // namespace k2r::bench

int main(int argc, char** argv) {
    return k2r::bench::run_benchmark(argc, argv, 1, "bench_blocks <raster>",
                                     k2r::bench::measure_all);
}
