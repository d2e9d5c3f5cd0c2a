#include <catch2/catch.hpp>

#include "succinct/dac.h"
#include "support/random.h"

using namespace k2r;
using test::Random;

TEST_CASE("integer codes read back") {
    Random random(1);
    std::vector<std::pair<uint64_t, unsigned>> items;
    Bytes bytes;
    BitWriter out(bytes);
    for (int i = 0; i < 2000; ++i) {
        const unsigned width = random.below(65);
        const uint64_t value = random.bits() & low_bits(width);
        items.emplace_back(value, width);
        out.write(value, width);
        out.golomb(value >> 1, width % 8);
        out.rice(value % 5000, 3);
    }
    out.finish();
    BitReader in(bytes);
    for (const auto& [value, width] : items) {
        REQUIRE(in.read(width) == value);
        REQUIRE(in.golomb(width % 8) == value >> 1);
        REQUIRE(in.rice(3) == value % 5000);
    }
    CHECK(in.finish() == bytes.size());
}

TEST_CASE("a code that runs off the end is an error") {
    const Bytes zeros(20);
    CHECK_THROWS_AS(BitReader(zeros).unary(), CorruptData);
    BitReader in(zeros, 150);
    in.read(20);
    CHECK_THROWS_AS(in.finish(), CorruptData);
    CHECK_THROWS_AS(ByteReader(Bytes(3, 0xff)).varint(), CorruptData);
}

TEST_CASE("rank and select agree with counting") {
    Random random(2);
    for (const size_t size : {0, 1, 63, 64, 65, 128, 129, 5000}) {
        const double density = random.pick({0.01, 0.5, 0.99});
        BitVectorBuilder builder;
        std::vector<bool> bits;
        for (size_t i = 0; i < size; ++i) builder.push(bits.emplace_back(random.chance(density)));
        ByteReader in(builder.bytes());
        const BitVector vector(in, size);
        size_t seen[2] = {};
        for (size_t i = 0; i < size; ++i) {
            REQUIRE(vector[i] == bits[i]);
            REQUIRE(vector.rank(i) == seen[1]);
            REQUIRE(vector.select(bits[i], seen[bits[i]]++) == i);
        }
        CHECK(vector.ones() == seen[1]);
        CHECK(vector.select(false, seen[0]) == size);
    }
}

TEST_CASE("DACs give random and sequential access") {
    Random random(3);
    for (int round = 0; round < 100; ++round) {
        const unsigned widest = random.below(65);
        std::vector<uint64_t> values(random.below(600));
        for (uint64_t& value : values) value = random.bits() & low_bits(widest >> random.below(5));
        Bytes bytes;
        write_dac(bytes, values);
        CHECK(bytes.size() <= bytes_for(values.size() * widest) + 4);
        ByteReader in(bytes);
        const Dac dac(in, values.size());
        CHECK(in.rest().empty());
        for (size_t i = 0; i < values.size(); ++i) REQUIRE(dac[i] == values[i]);
        const size_t first = values.size() / 3;
        std::vector<uint64_t> rest(values.size() - first);
        dac.read(first, rest);
        CHECK(std::ranges::equal(rest, std::span(values).subspan(first)));
    }
}
