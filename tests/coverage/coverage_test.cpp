#include <catch2/catch.hpp>

#include "coverage/coverage_builder.h"
#include "support/shapes.h"

using namespace k2r;
using namespace k2r::test;

namespace {

CellWeights cells_of(const Shape& shape, uint32_t width, uint32_t height, PixelRule rule) {
    CoverageBuilder builder({width, height}, rule);
    const Coverage& coverage = builder.build(shape);
    CellWeights weights;
    for (const Piece& piece : coverage.pieces) {
        const Square& at = piece.square;
        if (piece.boundary == Piece::inside) {
            const uint32_t side = 1U << at.log_side;
            for_each_cell({at.x, at.y, at.x + side, at.y + side}, [&](uint32_t x, uint32_t y) {
                weights[{x, y}] += 1;
            });
        } else {
            CoverageView{&coverage, {&piece, 1}}.cover(at, {}).for_each(
                Mask::all(),
                [&](unsigned cell, double weight) { weights[at.cell(cell)] += weight; });
        }
    }
    return weights;
}

Shape path_of(PathKind kind, std::vector<Point> points) {
    Shape shape{std::move(points), {}};
    shape.end_path(kind, 0);
    return shape;
}

Shape box(double x0, double y0, double x1, double y1) {
    return path_of(PathKind::Shell, {{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}, {x0, y0}});
}

}  // namespace

TEST_CASE("coverage equals clipping each cell") {
    Random random(1);
    for (int round = 0; round < 900; ++round) {
        CAPTURE(round);
        const uint32_t width = random.pick({1, 16, 17, 70, 150}),
                       height = random.pick({1, 16, 33, 140});
        const auto rule = static_cast<PixelRule>(round % 3);
        const Shape shape = random_figure(random, width, height);
        const CellWeights expected = brute_force_cells(shape, width, height, rule);
        const CellWeights found = cells_of(shape, width, height, rule);
        const Window bounds = bounds_of(shape, width, height).cells;
        REQUIRE(found.size() == expected.size());
        REQUIRE(std::ranges::equal(found, expected, [&](const auto& a, const auto& b) {
            return a.first == b.first && std::abs(a.second - b.second) < 1e-5 &&
                   bounds.contains({a.first.x, a.first.y, a.first.x + 1, a.first.y + 1});
        }));
    }
}

TEST_CASE("an edge within a millionth of a grid line touches no neighbour") {
    CHECK(cells_of(box(1 - 9e-7, 1 - 9e-7, 3 + 9e-7, 2 + 9e-7), 4, 4, PixelRule::AllTouched) ==
          CellWeights{{{1, 1}, 1}, {{2, 1}, 1}});
    CHECK(cells_of(box(1 - 2e-6, 1, 2, 2), 4, 4, PixelRule::AllTouched).size() == 2);
}

TEST_CASE("a centre on the boundary goes to the polygon right of or below it") {
    CHECK(cells_of(box(0.5, 0.5, 1.5, 1.5), 4, 4, PixelRule::Center) == CellWeights{{{0, 0}, 1}});
}

TEST_CASE("a line on a grid line belongs to the cells right of or below it") {
    CHECK(cells_of(path_of(PathKind::Line, {{1, 0}, {1, 1}, {0.5, 1}}), 2, 2,
                   PixelRule::Fractional) == CellWeights{{{1, 0}, 1}, {{0, 1}, 0.5}});
    CHECK(cells_of(path_of(PathKind::Line, {{2, 0}, {2, 2}, {0, 2}}), 2, 2, PixelRule::Fractional)
              .empty());
}

TEST_CASE("a shape far larger than the raster costs only the raster's rim") {
    CoverageBuilder builder({1U << 20, 1U << 16}, PixelRule::Fractional);
    const Coverage& coverage = builder.build(box(-1e140, -1e140, 1e140, 1e140));
    CHECK(coverage.pieces.size() < 20000);
    CHECK(CoverageView{&coverage, coverage.pieces}.weight({}) == 0x1p36);
}

TEST_CASE("the quick validity test passes simple rings only") {
    const auto passes = [](const Shape& shape) { return is_plainly_valid(shape, shape.paths); };
    CHECK(passes(box(0, 0, 2, 1)));
    CHECK_FALSE(passes(box(0, 0, 2, 0)));
    CHECK_FALSE(passes(path_of(PathKind::Shell, {{0, 0}, {2, 2}, {2, 0}, {0, 2}, {0, 0}})));
    CHECK_FALSE(passes(path_of(PathKind::Shell, {{0, 0}, {4, 0}, {2, 0}, {2, 2}, {0, 0}})));
    CHECK_FALSE(passes(path_of(PathKind::Shell, {{0, 0}, {1, 1}, {2, 2}, {0, 0}})));
}
