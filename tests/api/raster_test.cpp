#include <k2r/k2r.h>

#include <catch2/catch.hpp>
#include <cmath>
#include <cstdlib>
#include <future>
#include <random>
#include <utility>

namespace {

// GDAL's MEM driver opens cells by their address.
std::string name_of(const void* cells, int width, int height, const char* type) {
    return "MEM:::DATAPOINTER=" + std::to_string(reinterpret_cast<uintptr_t>(cells)) +
           ",PIXELS=" + std::to_string(width) + ",LINES=" + std::to_string(height) +
           ",DATATYPE=" + type + ",GEOTRANSFORM=0/1/0/0/0/1";
}

std::string box(double x0, double y0, double x1, double y1) {
    const uint32_t head[] = {3, 1, 5};
    const double ring[] = {x0, y0, x1, y0, x1, y1, x0, y1, x0, y0};
    return "\1" + std::string(reinterpret_cast<const char*>(head), sizeof head) +
           std::string(reinterpret_cast<const char*>(ring), sizeof ring);
}

// From GDAL 3.10, MEM opens nothing by name unless this is set.
[[maybe_unused]] const int allows_memory = setenv("GDAL_MEM_ENABLE_OPEN", "YES", 1);

}  // namespace

TEST_CASE("joins of WKB equal brute force, from several threads at once") {
    constexpr int width = 400, height = 300;
    std::mt19937 random(1);
    std::vector<int32_t> cells(width * height);
    for (int32_t& cell : cells) cell = static_cast<int32_t>(random() % 100000);
    std::vector<std::string> boxes{""};
    std::vector<double> sums{0};
    std::vector<int64_t> maxima{0};
    for (int i = 0; i < 200; ++i) {
        const unsigned x0 = random() % 300, y0 = random() % 200, x1 = x0 + 1 + random() % 99,
                       y1 = y0 + 1 + random() % 99;
        boxes.push_back(box(x0, y0, x1, y1));
        sums.push_back(0);
        maxima.push_back(0);
        for (unsigned y = y0; y < y1; ++y) {
            for (unsigned x = x0; x < x1; ++x) {
                sums.back() += cells[y * width + x];
                maxima.back() = std::max<int64_t>(maxima.back(), cells[y * width + x]);
            }
        }
    }
    const k2r::Raster raster(name_of(cells.data(), width, height, "Int32"));
    k2r::Raster::Request request;
    request.statistics = {"sum", "max"};
    auto other = std::async(std::launch::async, [&] { return raster.join(boxes, request); });
    for (k2r::Raster::Result result : {raster.join(boxes, request), other.get()}) {
        REQUIRE(result.columns.size() == 2);
        CHECK(std::isnan(std::exchange(result.columns[0].reals.at(0), 0)));
        CHECK(result.columns[0].reals == sums);
        CHECK(result.columns[1].name == "max");
        CHECK(result.columns[1].integers == maxima);
        CHECK((result.columns[1].is_null[0] && !result.columns[1].is_null[1]));
    }
    request.low = {99950, false};
    std::vector<size_t> high;
    for (size_t i = 0; i < maxima.size(); ++i) {
        if (maxima[i] > 99950) high.push_back(i);
    }
    CHECK(raster.join(boxes, request).geometries == high);
}

TEST_CASE("a bound keeps all 64 bits") {
    const int64_t cells[] = {INT64_MIN + 1, INT64_MIN + 2};
    const k2r::Raster raster(name_of(cells, 2, 1, "Int64"));
    k2r::Raster::Request request;
    request.high = INT64_MIN + 1;
    CHECK(raster.join({box(1, 0, 2, 1), box(0, 0, 1, 1)}, request).geometries ==
          std::vector<size_t>{1});
}

TEST_CASE("bad input and cancelling are exceptions") {
    const k2r::Raster raster(R"(<VRTDataset rasterXSize="2000000" rasterYSize="2000000">)"
                             R"(<VRTRasterBand dataType="Byte" band="1"/></VRTDataset>)");
    CHECK_THROWS_WITH(raster.join({"", box(0, 0, 1, 1).substr(0, 40)}, {}),
                      "the geometry at position 1 is not WKB");
    CHECK_THROWS_AS(k2r::Raster("none.k2r"), k2r::Error);
    k2r::Monitor monitor;
    monitor.progress = [calls = 0](double) mutable { return ++calls < 3; };
    CHECK_THROWS_AS(raster.join({box(0, 0, 2e6, 2e6)}, {}, monitor), k2r::Cancelled);
}
