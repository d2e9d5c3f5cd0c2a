// Cell access and value search, with the queries in two files. Each line of the first is a row and
// a column; of the second, first and last row, first and last column, least and greatest value.

#include <fstream>

#include "io/vsi_file.h"
#include "k3_tree.h"
#include "measure.h"
#include "query/range_queries.h"

namespace k2r::bench {
namespace {

struct Search {
    Window window;
    int low, high;
};

struct Queries {
    std::vector<Cell> cells;
    std::vector<Search> searches;

    Queries(std::ifstream cell_lines, std::ifstream search_lines) {
        for (Cell cell; cell_lines >> cell.y >> cell.x;) cells.push_back(cell);
        for (Search one{}; search_lines >> one.window.y0 >> one.window.y1 >> one.window.x0 >>
                           one.window.x1 >> one.low >> one.high;) {
            ++one.window.x1;
            ++one.window.y1;
            searches.push_back(one);
        }
    }

    // search(query, found) appends the cells that it finds.
    template <class Access, class Find>
    void measure(std::string_view name, uint64_t bytes, Access access, Find search) const {
        double total = 0, found = 0;
        const double cell_seconds = seconds([&] {
            total = 0;
            for (const Cell cell : cells) total += access(cell);
        });
        const double search_seconds = seconds(
            [&] {
                found = 0;
                for (const Search& one : searches) {
                    std::vector<Cell> positions;
                    search(one, positions);
                    found += static_cast<double>(positions.size());
                }
            },
            3);
        report(name, {{"bytes", bytes},
                      {"cell_us", 1e6 * cell_seconds / cells.size()},
                      {"total", total},
                      {"search_us", 1e6 * search_seconds / searches.size()},
                      {"found", found}});
    }
};

void measure_all(const Strings& arguments) {
    const Queries queries{std::ifstream(arguments[1]), std::ifstream(arguments[2])};
    Reporter reporter;
    const RasterInput raster = open_raster(arguments[0], reporter);
    const Plane& plane = *raster.bands[0].band.plane;
    if (arguments.back() == "k3") {
        const K3Tree tree(cells_of(plane), raster.width);
        const auto access = [&](Cell cell) {
            uint32_t found = 0;
            tree.search({cell.x, cell.y, cell.x + 1, cell.y + 1}, 0, INT16_MAX,
                        [&](uint32_t, uint32_t, uint32_t value) { found = value; });
            return found;
        };
        return queries.measure(
            "k3", tree.bytes(), access, [&](const Search& one, std::vector<Cell>& found) {
                tree.search(one.window, one.low, one.high, [&](uint32_t x, uint32_t y, uint32_t) {
                    found.push_back({x, y});
                });
            });
    }
    Cursor cursor;
    queries.measure(
        "k2r", VsiFile(arguments[0], "rb").size(),
        [&](Cell cell) {
            return double_from_key(plane.type(), cursor.key_at(plane, cell.x, cell.y).value());
        },
        [&](const Search& one, std::vector<Cell>& found) {
            for_each_cell_in_range(Region(cursor, plane, one.window),
                                   {key_of(one.low), key_of(one.high)},
                                   [&](Cell cell) { found.push_back(cell); });
        });
}

}  // namespace
}  // namespace k2r::bench

int main(int argc, char** argv) {
    return k2r::bench::run_benchmark(argc, argv, 3, "bench_cells <raster> <cells> <searches> [k3]",
                                     k2r::bench::measure_all);
}
