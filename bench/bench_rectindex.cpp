// Size and query time of each rectangle index, on Gauss or Zipf rectangles or those of a layer.

#include <random>

#include "geo/geometry_shape.h"
#include "measure.h"
#include "vector/layer_index.h"

namespace k2r::bench {
namespace {

// Corners in a world of 1000 × 1000, as in the paper, and sides of up to 1.
std::vector<Box> synthetic(bool gauss, size_t count) {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> share;
    std::normal_distribution<double> normal(500, 200);
    const auto coordinate = [&] {
        double at = -1;
        while (at < 0 || at > 1000) at = gauss ? normal(random) : std::pow(1001, share(random)) - 1;
        return at;
    };
    std::vector<Box> boxes(count);
    for (Box& box : boxes) {
        box.low = {coordinate(), coordinate()};
        box.high = {box.low.x + share(random), box.low.y + share(random)};
    }
    return boxes;
}

std::vector<Box> of_layer(const std::string& path) {
    Reporter reporter;
    LayerInput input(path, {}, reporter);
    std::vector<Box> boxes;
    while (const OGRFeatureUniquePtr feature = input.next()) {
        Shape shape;
        if (feature->GetGeometryRef() != nullptr &&
            append_geometry(*feature->GetGeometryRef(), shape))
            boxes.push_back(Box::of(shape.points));
    }
    return boxes;
}

void measure_all(const Strings& arguments) {
    constexpr uint32_t side = 1U << 26;
    constexpr int query_count = 40;
    const std::vector<Box> boxes =
        arguments.size() > 1 ? synthetic(arguments[0] == "gauss", std::stoul(arguments[1]))
                             : of_layer(arguments[0]);
    Box extent;
    for (const Box& box : boxes) {
        extent.add(box.low);
        extent.add(box.high);
    }
    const LayerIndex::Grid grid{
        extent.low, {(extent.high.x - extent.low.x) / side, (extent.high.y - extent.low.y) / side}};
    std::vector<Window> windows(boxes.size());
    std::ranges::transform(boxes, windows.begin(),
                           [&](const Box& box) { return grid.window_of(box); });

    std::map<double, size_t> expected;
    for (const RectIndexType& type : rect_index_types()) {
        Bytes bytes;
        type.write(windows, bytes);
        ByteReader in(bytes);
        const auto index = type.read(in);
        // Selectivity is the window's share of the extent.
        const auto microseconds = [&](double share) {
            const auto size = static_cast<uint32_t>(side * std::sqrt(share));
            std::vector<uint32_t> ids;
            const double time = seconds(
                [&] {
                    std::mt19937 random(2);
                    ids.clear();
                    for (int i = 0; i < query_count; ++i) {
                        const uint32_t x = random() % (side - size), y = random() % (side - size);
                        index->query({x, y, x + size, y + size}, ids);
                    }
                },
                3);
            agree(expected.emplace(share, ids.size()).first->second == ids.size(),
                  std::string(type.name));
            return 1e6 * time / query_count;
        };
        report(type.name, {{"bytes", 1.0 * bytes.size() / windows.size()},
                           {"0.001", microseconds(1e-5)},
                           {"0.01", microseconds(1e-4)},
                           {"0.1", microseconds(1e-3)},
                           {"1", microseconds(1e-2)}});
    }
}

}  // namespace
}  // namespace k2r::bench

int main(int argc, char** argv) {
    return k2r::bench::run_benchmark(argc, argv, 1,
                                     "bench_rectindex <vector> | gauss <count> | zipf <count>",
                                     k2r::bench::measure_all);
}
