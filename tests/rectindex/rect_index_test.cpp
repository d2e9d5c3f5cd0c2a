#include "rectindex/rect_index.h"

#include <catch2/catch.hpp>

#include "support/random.h"

using namespace k2r;
using test::Random;

namespace {

Window random_box(Random& random, uint32_t world) {
    const uint32_t x = random.below(world), y = random.below(world),
                   reach = random.pick({1U, 4U, world / 20 + 1, world});
    return {x, y, x + 1 + random.below(reach), y + 1 + random.below(reach)};
}

// With duplicates, nested boxes, boxes of one grid step and features without a box.
std::vector<Window> random_boxes(Random& random, size_t count, uint32_t world) {
    std::vector<Window> boxes;
    const double nesting = random.pick({0.05, 0.98});
    while (boxes.size() < count) {
        const Window last = boxes.empty() ? Window{} : boxes.back();
        if (random.chance(nesting) && last.width() > 2 && last.height() > 2) {
            boxes.push_back({last.x0 + 1, last.y0 + random.below(2), last.x1 - 1, last.y1 - 1});
        } else {
            boxes.push_back(random.chance(0.1)    ? last
                            : random.chance(0.03) ? Window{}
                                                  : random_box(random, world));
        }
    }
    return boxes;
}

}  // namespace

TEST_CASE("every index type equals a linear scan") {
    REQUIRE(rect_index_types().size() == 7);
    for (const RectIndexType& type : rect_index_types()) {
        Random random(1);
        for (const size_t count : {0, 1, 2, 16, 17, 300, 3000}) {
            for (const uint32_t world : {1U, 30U, 5000U, 1U << 30}) {
                CAPTURE(type.name, count, world);
                const std::vector<Window> boxes = random_boxes(random, count, world);
                Bytes bytes;
                type.write(boxes, bytes);
                ByteReader in(bytes);
                const auto index = type.read(in);
                REQUIRE(in.rest().empty());
                for (int round = 0; round < 40; ++round) {
                    const Window window = round == 0 ? Window{0, 0, UINT32_MAX, UINT32_MAX}
                                                     : random_box(random, world);
                    std::vector<uint32_t> expected, found;
                    for (uint32_t id = 0; id < count; ++id) {
                        if (!intersection(boxes[id], window).empty()) expected.push_back(id);
                    }
                    index->query(window, found);
                    std::ranges::sort(found);
                    REQUIRE(found == expected);
                }
            }
        }
    }
}

TEST_CASE("a damaged index answers or throws, and a truncated one throws") {
    for (const RectIndexType& type : rect_index_types()) {
        Random random(2);
        Bytes good;
        type.write(random_boxes(random, 60, 1000), good);
        const auto query_all = [&](ByteSpan bytes) {
            ByteReader in(bytes);
            std::vector<uint32_t> ids;
            type.read(in)->query({200, 200, 700, 700}, ids);
            return ids.size();
        };
        for (size_t at = 0; at < good.size(); ++at) {
            CAPTURE(type.name, at);
            REQUIRE_THROWS_AS(query_all(ByteSpan(good).first(at)), CorruptData);
            Bytes bytes = good;
            bytes[at] ^= 1U << random.below(8);
            size_t found = 0;
            try {
                found = query_all(bytes);
            } catch (const CorruptData&) {
                continue;
            }
            REQUIRE(found <= 1000);
        }
    }
}
