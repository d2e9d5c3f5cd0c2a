#include "succinct/rice_sequence.h"

namespace k2r {
namespace {

constexpr uint32_t sample_step = 32;

uint32_t sample_count(uint64_t size) {
    return static_cast<uint32_t>((size + sample_step - 1) / sample_step);
}

}  // namespace

void write_rice_sequence(Bytes& out, std::span<const uint32_t> values) {
    const uint64_t mean_gap = values.empty() ? 0 : (values.back() - values.front()) / values.size();
    const unsigned shift = bits_for(mean_gap / 2);
    std::vector<uint64_t> samples, offsets;
    Bytes gaps;
    BitWriter bits(gaps);
    uint64_t position = 0;
    for (size_t i = 0; i < values.size(); ++i) {
        if (i % sample_step == 0) {
            samples.push_back(values[i]);
            offsets.push_back(position);
        } else {
            bits.rice(values[i] - values[i - 1], shift);
            position += ((values[i] - values[i - 1]) >> shift) + 1 + shift;
        }
    }
    bits.finish();
    put<uint8_t>(out, shift);
    write_packed(out, samples);
    write_packed(out, offsets);
    put_varint(out, gaps.size());
    put_bytes(out, gaps);
}

RiceSequence::RiceSequence(ByteReader& in, uint32_t size)
    : size_(size),
      shift_(in.varint(32, "a Rice code is too wide")),
      samples_(in, sample_count(size)),
      offsets_(in, sample_count(size)),
      gaps_(in.take(in.varint())) {}

uint32_t RiceSequence::count_below(uint64_t limit) const {
    uint32_t blocks = 0;  // whose first value is below the limit
    for (uint32_t step = std::bit_floor(sample_count(size_)); step != 0; step /= 2) {
        if (blocks + step <= sample_count(size_) && samples_[blocks + step - 1] < limit)
            blocks += step;
    }
    if (blocks == 0) return 0;
    BitReader bits(gaps_, offsets_[blocks - 1]);
    const auto end =
        static_cast<uint32_t>(std::min<uint64_t>(uint64_t{blocks} * sample_step, size_));
    uint32_t count = (blocks - 1) * sample_step + 1;
    for (uint64_t value = samples_[blocks - 1];
         count < end && (value += bits.rice(shift_)) < limit;)
        ++count;
    return count;
}

}  // namespace k2r
