#include "tile/leaf_codec.h"

#include <catch2/catch.hpp>
#include <set>

#include "support/random.h"
#include "support/targets.h"
#include "tile/kernels.h"

using namespace k2r;
using namespace k2r::test;

namespace {

std::vector<uint64_t> random_leaf(Random& random, unsigned side, uint64_t top) {
    const unsigned texture = random.below(5);
    const uint64_t noise = low_bits(random.below(bits_for(top)));
    std::vector<uint64_t> codes(side * side);
    for (unsigned i = 0; i < codes.size(); ++i) {
        const uint64_t x = i % side, y = i / side;
        const uint64_t choices[] = {random.bits(), x * y * 3 + (random.bits() & noise),
                                    (x + y / 2) / 5 * 77, y > 5 ? random.bits() & noise : 0,
                                    x * x * 9973 + y};
        codes[i] = std::min(top, choices[texture] & low_bits(bits_for(top)));
    }
    return codes;
}

}  // namespace

TEST_CASE("leaves of every side and width read back on every target") {
    for_each_target([] {
        Random random(1);
        std::set<unsigned> codecs;
        for (int round = 0; round < 3000; ++round) {
            const unsigned side = random.pick({2, 4, 8, 16, 16, 16});
            const uint64_t top = std::max<uint64_t>(
                random.bits() & low_bits(1 + random.below(random.pick({17, 64}))), 1);
            const std::vector<uint64_t> codes = random_leaf(random, side, top);
            Bytes bytes;
            write_leaf(codes.data(), side, top, bytes);
            const size_t size = bytes.size();
            REQUIRE(size <= bytes_for(codes.size() * bits_for(top)) + 5);
            codecs.insert(bytes[0] & 7);
            bytes.resize(size + leaf_padding, 0xff);
            ByteReader in(ByteSpan(bytes).first(size));
            std::vector<uint64_t> back(codes.size());
            read_leaf(in, side, top, back.data());
            REQUIRE(back == codes);
            REQUIRE(in.rest().empty());
        }
        CHECK(codecs.size() == 3);
    });
}

TEST_CASE("arbitrary bytes give codes within bounds or an error") {
    Random random(2);
    int decoded = 0;
    for (int round = 0; round < 20000; ++round) {
        Bytes bytes(random.below(600) + leaf_padding);
        for (uint8_t& byte : bytes) byte = random.bits();
        const auto top = static_cast<uint16_t>(1 + random.below(random.pick({5, 65535})));
        const unsigned side = random.pick({2, 16});
        std::vector<uint16_t> codes(side * side);
        ByteReader in(ByteSpan(bytes).first(bytes.size() - leaf_padding));
        try {
            read_leaf(in, side, top, codes.data());
        } catch (const CorruptData&) {
            continue;
        }
        ++decoded;
        REQUIRE(std::ranges::max(codes) <= top);
    }
    CHECK(decoded > 100);
}

TEST_CASE("the kernels equal plain loops on every target") {
    for_each_target([] {
        Random random(3);
        for (int round = 0; round < 500; ++round) {
            uint16_t codes[patch_cells];
            for (uint16_t& code : codes) code = random.bits() & low_bits(round % 17);
            Mask cells, expected;
            cells.set(random.below(patch_cells));
            for (uint64_t& word : cells.words) word |= round % 3 == 0 ? 0 : random.bits();
            const uint16_t low = std::min(codes[0], codes[1]), high = std::max(codes[0], codes[1]);
            CodeSums sums{UINT16_MAX, 0, 0};
            for (unsigned i = 0; i < patch_cells; ++i) {
                if (low <= codes[i] && codes[i] <= high) expected.set(i);
                if (cells[i])
                    sums = {std::min(sums.min, codes[i]), std::max(sums.max, codes[i]),
                            sums.sum + codes[i]};
            }
            const CodeSums found = sum_codes(codes, cells);
            REQUIRE(std::tie(found.min, found.max, found.sum) ==
                    std::tie(sums.min, sums.max, sums.sum));
            REQUIRE(codes_between(codes, low, high) == expected);
        }
    });
}
