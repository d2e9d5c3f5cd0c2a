#include "succinct/dac.h"

namespace k2r {
namespace {

// The bit position at which each level ends.
std::vector<unsigned> choose_level_ends(std::span<const uint64_t> values) {
    std::array<uint64_t, 65> wider{};  // wider[w]: values of more than w bits
    unsigned top = 0;
    for (const uint64_t value : values) {
        if (value != 0) ++wider[bits_for(value) - 1];
        top = std::max(top, bits_for(value));
    }
    for (unsigned width = top; width-- > 0;) wider[width] += wider[width + 1];

    constexpr uint64_t level_overhead = 16;
    const uint64_t count = values.size();
    std::vector<unsigned> best{top};
    uint64_t least = count * top;
    for (unsigned a = 0; a < top; ++a) {
        const uint64_t first = count * (a + 1) + level_overhead;
        if (const uint64_t bits = first + wider[a] * (top - a); bits < least) {
            least = bits;
            best = {a, top};
        }
        for (unsigned b = a + 1; b < top; ++b) {
            const uint64_t bits =
                first + wider[a] * (b - a + 1) + wider[b] * (top - b) + level_overhead;
            if (bits < least) {
                least = bits;
                best = {a, b, top};
            }
        }
    }
    return best;
}

}  // namespace

void write_dac(Bytes& out, std::span<const uint64_t> values) {
    if (values.empty()) return;
    unsigned begin = 0;
    const std::vector<unsigned> ends = choose_level_ends(values);
    for (size_t depth = 0; depth < ends.size(); ++depth) {
        const unsigned width = ends[depth] - begin;
        const bool last = depth + 1 == ends.size();
        const auto present = [&](uint64_t value) { return depth == 0 || value >> begin != 0; };
        out.push_back(static_cast<uint8_t>(width | (last ? 0 : 0x80)));
        BitWriter bits(out);
        for (const uint64_t value : values) {
            if (present(value)) bits.write(value >> begin & low_bits(width), width);
        }
        bits.finish();
        if (last) break;
        for (const uint64_t value : values) {
            if (present(value)) bits.write(value >> ends[depth] != 0, 1);
        }
        bits.finish();
        begin = ends[depth];
    }
}

Dac::Dac(ByteReader& in, uint64_t size) {
    if (size == 0) return;
    require(size <= UINT32_MAX, "a sequence is too long");
    for (unsigned total = 0;; ++depth_) {
        Level& level = levels_[depth_ - 1];
        const auto head = in.get<uint8_t>();
        level.width = head & 0x7f;
        total += level.width;
        require(total <= 64, "a sequence has values wider than 64 bits");
        level.chunks = in.take(bytes_for(size * level.width));
        if (head < 0x80) return;
        require(depth_ < max_levels && total < 64, "a sequence has too many levels");
        level.continues = BitVector(in, size);
        size = level.continues.ones();
    }
}

uint64_t Dac::directory_bytes() const {
    uint64_t bytes = 0;
    for (const Level& level : levels_) bytes += level.continues.directory_bytes();
    return bytes;
}

void Dac::read(uint64_t first, std::span<uint64_t> out) const {
    const Level& top = levels_[0];
    const ByteSpan chunks = top.chunks;
    const unsigned width = top.width;
    for (uint64_t position = first * width; uint64_t & value : out) {
        value = read_bits(chunks, position, width);
        position += width;
    }
    if (depth_ == 1) return;
    // Only the values that go on are visited again, so no branch depends on the others.
    uint64_t second = top.continues.rank(first),
             third = depth_ == 3 ? levels_[1].continues.rank(second) : 0;
    constexpr size_t step = 56;
    for (size_t start = 0; start < out.size(); start += step) {
        uint64_t more = top.continues.bits(first + start, std::min(step, out.size() - start));
        for (; more != 0; more &= more - 1, ++second) {
            uint64_t rest = levels_[1].chunk(second);
            if (depth_ == 3 && levels_[1].continues[second])
                rest |= levels_[2].chunk(third++) << levels_[1].width;
            out[start + std::countr_zero(more)] |= rest << width;
        }
    }
}

}  // namespace k2r
