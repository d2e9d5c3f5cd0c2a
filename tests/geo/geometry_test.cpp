#include <catch2/catch.hpp>

#include "coverage/coverage_builder.h"
#include "geo/cell_projector.h"
#include "geo/geodesy.h"
#include "geo/repair.h"
#include "io/errors.h"
#include "support/random.h"

using namespace k2r;

namespace {

PlainCrs crs_of(int code) {
    OGRSpatialReference crs;
    crs.importFromEPSG(code);
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return PlainCrs(&crs);
}

OGRPolygon polygon_of(std::span<const Point> points) {
    OGRLinearRing ring;
    for (const Point& point : points) ring.addPoint(point.x, point.y);
    OGRPolygon polygon;
    polygon.addRing(&ring);
    polygon.closeRings();
    return polygon;
}

}  // namespace

TEST_CASE("a polygon is repaired exactly if GEOS calls it invalid") {
    const Quiet quiet;
    test::Random random(1);
    CellProjector projector(PlainCrs(nullptr), PlainCrs(nullptr), {{100, 100}, {}, {}});
    int valid = 0;
    for (int round = 0; round < 2000; ++round) {
        // A ring on a coarse lattice, with now and then a point out of turn.
        std::vector<Point> points(3 + random.below(30));
        for (size_t i = 0; i < points.size(); ++i) {
            const double angle =
                6.28 * (random.chance(0.04) ? random.between(0, 1) : 1.0 * i / points.size());
            const double reach = random.between(4, 12);
            points[i] = {std::round(20 + reach * std::cos(angle)),
                         std::round(20 + reach * std::sin(angle))};
        }
        const OGRPolygon polygon = polygon_of(points);
        Subject subject;
        projector.project(&polygon, subject);
        const bool is_valid = polygon.IsValid() != FALSE;
        valid += is_valid;
        REQUIRE(repair_polygons(subject.shape) == !is_valid);
    }
    CHECK(valid > 300);
    CHECK(valid < 1700);
}

TEST_CASE("the reach of a box holds every geometry in it") {
    const Quiet quiet;
    test::Random random(2);
    const std::pair<int, Georeference> rasters[] = {
        {4326, {{360, 180, {1, 0}, {0, -1}}, {0, 90}, {}}},
        {3031, {{400, 400, {2e4, 0}, {0, -2e4}}, {-4e6, 4e6}, {}}},
        {3035, {{400, 400, {1e4, 0}, {0, -1e4}}, {2.5e6, 5.5e6}, {}}}};
    for (const auto& [code, georef] : rasters) {
        CellProjector projector(crs_of(4326), crs_of(code), georef);
        int met = 0;
        for (int round = 0; round < 400; ++round) {
            const Point corner{random.between(-200, 180), random.between(-90, 60)};
            const double size = random.pick({0.5, 30.0});
            std::vector<Point> points(3);
            for (Point& point : points)
                point = {corner.x + random.between(0, size), corner.y + random.between(0, size)};
            const OGRPolygon triangle = polygon_of(points);
            Subject subject;
            projector.project(&triangle, subject);
            CoverageBuilder builder(georef.grid, PixelRule::AllTouched);
            if (builder.build(subject.shape).empty()) continue;
            ++met;
            REQUIRE(projector.reach(Box::of(points))
                        .contains(
                            bounds_of(subject.shape, georef.grid.width, georef.grid.height).cells));
        }
        CHECK(met > 5);
    }
}

TEST_CASE("no cell of a window is nearer than the window's bound") {
    test::Random random(3);
    for (const int code : {4326, 3857}) {
        const auto metric =
            make_metric(crs_of(code), {{360, 170, {1, 0.01}, {0.2, -1}}, {-180, 85}, {}});
        for (int round = 0; round < 2000; ++round) {
            const Point from{random.between(-400, 800), random.between(5, 165)};
            const uint32_t x = random.below(300), y = random.below(110);
            const Window window{x, y, x + 1 + random.below(60), y + 1 + random.below(60)};
            const Cell cell{x + random.below(window.width()), y + random.below(window.height())};
            REQUIRE(metric->lower_bound(from, window) <= metric->distance(from, cell));
        }
    }
}

TEST_CASE("a local fit is PROJ's answer, or is not offered") {
    const Quiet quiet;
    test::Random random(3);
    struct Case {
        int from, to;
        Box around;
        double cell;
        bool is_smooth;
    };
    for (const Case& one : {Case{2180, 4326, {{2e5, 2e5}, {8e5, 7e5}}, 1.0 / 1200, true},
                            Case{4326, 32633, {{10, 40}, {20, 60}}, 10, true},
                            Case{3413, 4326, {{-5e4, -5e4}, {5e4, 5e4}}, 0.01, false},
                            Case{4326, 3857, {{179.5, 0}, {180.5, 1}}, 100, false}}) {
        Transformation exact(crs_of(one.from).crs, crs_of(one.to).crs);
        LocalFits fits(crs_of(one.from).crs, {{1, 1, {one.cell, 0}, {0, one.cell}}, {}, {}});
        for (int round = 0; round < 200; ++round) {
            const Point first{random.between(one.around.low.x, one.around.high.x),
                              random.between(one.around.low.y, one.around.high.y)};
            const Point second{first.x + (one.around.high.x - one.around.low.x) / 100, first.y};
            const LocalFit* fit = fits.find(std::array{first, second}, exact);
            REQUIRE((fit != nullptr) == one.is_smooth);
            if (fit != nullptr)
                CHECK(distance_between((*fit)(second), exact(second)) < 1e-8 * one.cell);
        }
    }
}
