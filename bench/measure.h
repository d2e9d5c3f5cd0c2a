// What the benchmark programs share. Each prints lines of JSON for bench/run.py.
#pragma once

#include <gdal.h>

#include <chrono>
#include <iostream>

#include "format/read_window.h"
#include "raster/raster_input.h"

namespace k2r::bench {

// The median of some runs, in seconds.
template <class Work>
double seconds(Work&& work, int runs = 5) {
    std::vector<double> times;
    for (int run = 0; run < runs; ++run) {
        const auto start = std::chrono::steady_clock::now();
        work();
        times.push_back(
            std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    std::ranges::sort(times);
    return times[times.size() / 2];
}

inline void report(std::string_view name,
                   std::initializer_list<std::pair<const char*, double>> figures) {
    std::cout << R"({"name": ")" << name << '"';
    for (const auto& [key, figure] : figures)
        std::cout << ", \"" << key << "\": " << format_number(figure);
    std::cout << "}\n";
}

inline void agree(bool same, const std::string& what) {
    if (!same) throw Error("the answers differ: " + what);
}

// The cells of an Int16 plane, row by row.
inline std::vector<int16_t> cells_of(const Plane& plane) {
    if (plane.type() != ValueType::Int16) throw Error("the raster must be of Int16");
    std::vector<int16_t> cells(plane.layout().whole().cells());
    const CellTarget target{&plane, reinterpret_cast<uint8_t*>(cells.data()),
                            2 * ptrdiff_t{plane.layout().width}};
    read_window({&target, 1}, plane.layout().whole());
    return cells;
}

inline Key key_of(int value) {
    return key_from_bits(ValueType::Int16, static_cast<uint16_t>(value));
}

// Calls work(arguments), where there must be at least `least` of them.
template <class Work>
int run_benchmark(int argc, char** argv, int least, const char* usage, Work&& work) {
    try {
        if (argc <= least) throw Error(std::string("usage: ") + usage);
        GDALAllRegister();
        // These measure structures in memory, as their peers are.
        CPLSetConfigOption("K2R_CACHEMAX", "8192");
        work(Strings(argv + 1, argv + argc));
        return 0;
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}

}  // namespace k2r::bench
