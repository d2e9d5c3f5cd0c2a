// The vector kernels on each instruction set, over the leaves of one part of a raster.

#include <hwy/targets.h>

#include "measure.h"
#include "tile/kernels.h"
#include "tile/leaf_codec.h"

namespace k2r::bench {
namespace {

void measure_all(const Strings& arguments) {
    constexpr int passes = 20;
    Reporter reporter;
    const RasterInput raster = open_raster(arguments[0], reporter);
    const std::vector<int16_t> cells = cells_of(*raster.bands[0].band.plane);
    std::vector<std::array<uint16_t, patch_cells>> leaves;
    std::vector<uint16_t> tops;
    Bytes bytes;
    for_each_cell({0, 0, 32, 32}, [&](size_t column, size_t row) {
        const size_t corner = (raster.height / 2 + row * patch_side) * raster.width +
                              raster.width / 2 + column * patch_side;
        auto& leaf = leaves.emplace_back();
        for (size_t i = 0; i < patch_cells; ++i)
            leaf[i] = key_of(cells.at(corner + i / patch_side * raster.width + i % patch_side));
        for (const uint16_t least = std::ranges::min(leaf); uint16_t & code : leaf) code -= least;
        write_leaf(leaf.data(), patch_side,
                   tops.emplace_back(std::max<uint16_t>(std::ranges::max(leaf), 1)), bytes);
    });
    bytes.resize(bytes.size() + leaf_padding);

    const Mask wanted = Mask::rectangle(2, 1, 13, 14);
    std::optional<uint64_t> expected;
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        uint64_t answer = 0;
        const auto speed = [&](auto work) {
            return passes * patch_cells * 1e-9 * static_cast<double>(leaves.size()) / seconds([&] {
                       for (int pass = 0; pass < passes; ++pass) work();
                   });
        };
        const double decode = speed([&] {
            ByteReader in(bytes);
            for (size_t i = 0; i < leaves.size(); ++i)
                read_leaf(in, patch_side, tops[i], leaves[i].data());
        });
        const double sum = speed([&] {
            for (const auto& leaf : leaves) answer += sum_codes(leaf.data(), wanted).sum;
        });
        const double range = speed([&] {
            for (const auto& leaf : leaves) answer += codes_between(leaf.data(), 3, 9).words[1];
        });
        agree(answer == expected.value_or(answer), hwy::TargetName(target));
        expected = answer;
        report(hwy::TargetName(target), {{"decode", decode}, {"sum", sum}, {"range", range}});
    }
}

}  // namespace
}  // namespace k2r::bench

int main(int argc, char** argv) {
    return k2r::bench::run_benchmark(argc, argv, 1, "bench_kernels <raster>",
                                     k2r::bench::measure_all);
}
