#include "tile/match_codec.h"

#include "tile/leaf_codec.h"

namespace k2r {

MatchParameters MatchParameters::read(ByteSpan bytes) {
    BitReader in(bytes);
    MatchParameters read;
    read.has_steps = in.read(1) != 0;
    for (size_t table = 0; table < literal_table; ++table) {
        read.codes[table] = TokenCode::small(static_cast<unsigned>(MatchKind::None));
        read.codes[table].read_states(in);
    }
    read.codes[literal_table] = TokenCode::read(in);
    in.finish();
    return read;
}

Bytes MatchParameters::write() const {
    Bytes bytes;
    BitWriter out(bytes);
    out.write(has_steps, 1);
    for (size_t table = 0; table < literal_table; ++table) codes[table].write_states(out);
    codes[literal_table].write(out);
    out.finish();
    return bytes;
}

MatchDecoder::MatchDecoder(const MatchParameters& parameters)
    : has_steps_(parameters.has_steps), tables_(parameters.codes.begin(), parameters.codes.end()) {}

template <class Cell>
void MatchDecoder::decode_as(ByteSpan bytes, const Mask& valid, Code base, Cell top,
                             Cell* codes) const {
    AnsReader in(bytes, leaf_codec_bits);
    const AnsTable* tables = tables_.data();
    const unsigned shift = low_digit_bits(top);
    scan_matches(
        valid, codes,
        [&](unsigned /*cell*/, unsigned table, const Cell* candidates) -> Cell {
            in.refill();
            const uint32_t match = in.read(tables[table]);
            if (match < static_cast<uint32_t>(MatchKind::None)) return candidates[match];
            const uint32_t literal = in.read(tables[literal_table]);
            const Code digit =
                has_steps_ ? (candidates[0] >> shift) + unzigzag(literal) : literal - base;
            return std::min<Code>(digit << shift | in.plain(shift), top);
        },
        [&] { require(in.within(), "a leaf runs past the end of its tile"); });
}

void MatchDecoder::decode(ByteSpan bytes, const Mask& valid, Code base, uint16_t top,
                          uint16_t* codes) const {
    decode_as(bytes, valid, base, top, codes);
}

void MatchDecoder::decode(ByteSpan bytes, const Mask& valid, Code base, Code top,
                          Code* codes) const {
    decode_as(bytes, valid, base, top, codes);
}

}  // namespace k2r
