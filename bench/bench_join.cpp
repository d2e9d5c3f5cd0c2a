// The range join on one thread, with features, R-tree and raster already in memory, against scans
// of each feature's rectangle in a 16-bit array and in a bit-packed one.

#include <random>

#include "base/threads.h"
#include "geo/cell_projector.h"
#include "geo/repair.h"
#include "measure.h"
#include "query/join.h"
#include "succinct/packed_array.h"
#include "vector/layer_input.h"

namespace k2r::bench {
namespace {

constexpr int range_count = 41;

// Counts the definitive and the probable features. A row is tested without branches, and the scan
// stops at the first row that settles the rectangle as mixed.
template <class Cells>
std::pair<size_t, size_t> scan(const Cells& cells, size_t width, std::span<const Window> boxes,
                               int low, int high) {
    std::pair<size_t, size_t> counts;
    for (const Window& box : boxes) {
        bool some = false, all = true;
        for (size_t y = box.y0; y < box.y1 && (all || !some); ++y) {
            unsigned passing = 0;
            for (size_t i = y * width + box.x0; i < y * width + box.x1; ++i) {
                passing += static_cast<uint16_t>(cells[i] - low) <= high - low;
            }
            some |= passing > 0;
            all &= passing == box.width();
        }
        counts.first += all;
        counts.second += some && !all;
    }
    return counts;
}

void measure_all(const Strings& arguments) {
    Reporter reporter;
    const RasterInput raster = open_raster(arguments[0], reporter);
    JoinQuery query;
    query.bands = {raster.bands[0].band};
    query.georef = raster.georef();
    query.repair = repair_polygons;
    LayerInput input(arguments[1], {}, reporter);
    CellProjector projector(PlainCrs(input.crs()), PlainCrs(&raster.crs), query.georef);
    std::vector<Subject> subjects;
    while (const OGRFeatureUniquePtr feature = input.next())
        projector.project(feature->GetGeometryRef(), subjects.emplace_back());
    const SubjectIndex index(subjects, query.georef.grid);
    std::vector<Window> boxes;
    index.tree.for_each_item(index.tree.root(),
                             [&](uint32_t id) { boxes.push_back(index.bounds[id].cells); });

    const std::vector<int16_t> cells = cells_of(*query.bands[0].plane);
    const int least = std::ranges::min(cells), most = std::ranges::max(cells);
    if (least < 0) throw Error("the raster must have no negative values");
    Bytes packed_bytes;
    write_packed(packed_bytes, cells);
    ByteReader in(packed_bytes);
    const PackedArray packed(in, cells.size());

    std::mt19937 random(1);
    const int span = (most - least) / 20;
    for (int round = 0; round < range_count; ++round) {
        const int low = least + static_cast<int>(random() % (most - least - span + 1)),
                  high = low + span;
        query.range = {Bound{low}, Bound{high}};
        std::vector<JoinRow> rows;
        const auto time_join = [&](bool filter_only) {
            query.filter_only = filter_only;
            Join join(query);
            return make_arena(1).execute(
                [&] { return seconds([&] { rows = join.run(subjects, index); }, 3); });
        };
        const double exact = time_join(false), filter = time_join(true);
        std::pair<size_t, size_t> plain_counts, packed_counts;
        const double plain_scan =
            seconds([&] { plain_counts = scan(cells, raster.width, boxes, low, high); }, 3);
        const double packed_scan =
            seconds([&] { packed_counts = scan(packed, raster.width, boxes, low, high); }, 1);
        const size_t definitive = std::ranges::count_if(rows, &JoinRow::definitive);
        agree(plain_counts == packed_counts &&
                  plain_counts == std::pair(definitive, rows.size() - definitive),
              "the join and the scans");
        report("range", {{"exact", exact},
                         {"filter", filter},
                         {"array", plain_scan},
                         {"packed", packed_scan},
                         {"selected", rows.size()},
                         {"array_bytes", 2 * cells.size()},
                         {"packed_bytes", packed_bytes.size()}});
    }
}

}  // namespace
}  // namespace k2r::bench

int main(int argc, char** argv) {
    return k2r::bench::run_benchmark(argc, argv, 2, "bench_join <raster> <vector>",
                                     k2r::bench::measure_all);
}
