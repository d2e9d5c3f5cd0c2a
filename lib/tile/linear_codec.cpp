#include "tile/linear_codec.h"

namespace k2r {
namespace {

constexpr unsigned weight_order = 3, threshold_order = 5, table_count_bits = 3;

int32_t read_weight(BitReader& in) {
    const uint64_t code = in.golomb(weight_order);
    require(code <= uint64_t{2} * most_weight, "a predictor's weight is too large");
    return static_cast<int32_t>(unzigzag(code));
}

}  // namespace

LinearParameters LinearParameters::read(ByteSpan bytes) {
    BitReader in(bytes);
    LinearParameters read;
    read.first_row = read_weight(in);
    for (size_t zone = 0; zone < zone_count; ++zone) {
        if (in.read(1) == 0) {
            read.zones[zone] = read.zones[0];
        } else {
            for (int32_t& weight : read.zones[zone]) weight = read_weight(in);
        }
    }
    read.thresholds.resize(in.read(table_count_bits));
    for (int32_t before = 0; int32_t & threshold : read.thresholds) {
        const uint64_t gap = in.golomb(threshold_order);
        require(gap < uint64_t{INT32_MAX} - before, "a threshold is too large");
        threshold = before += static_cast<int32_t>(gap);
    }
    while (read.codes.size() <= read.thresholds.size()) read.codes.push_back(TokenCode::read(in));
    in.finish();
    return read;
}

Bytes LinearParameters::write() const {
    Bytes bytes;
    BitWriter out(bytes);
    out.golomb(zigzag(first_row), weight_order);
    for (size_t zone = 0; zone < zone_count; ++zone) {
        const bool is_own = zone == 0 || zones[zone] != zones[0];
        out.write(is_own, 1);
        if (!is_own) continue;
        for (const int32_t weight : zones[zone]) out.golomb(zigzag(weight), weight_order);
    }
    out.write(thresholds.size(), table_count_bits);
    for (size_t i = 0; i < thresholds.size(); ++i)
        out.golomb(thresholds[i] - (i == 0 ? 0 : thresholds[i - 1]), threshold_order);
    for (const TokenCode& code : codes) code.write(out);
    out.finish();
    return bytes;
}

RowWeights::RowWeights(const LinearParameters& parameters) {
    constexpr int32_t one = 1 << weight_bits;
    for (unsigned x = 0; x < patch_side; ++x) {
        rows[0][0][x] = one - parameters.first_row;
        rows[0][1][x] = parameters.first_row;
        for (const unsigned y : {1, 2}) {
            const auto& own = parameters.zones[static_cast<size_t>(zone_of(x, y))];
            int32_t rest = one;
            for (size_t tap = 0; tap < free_taps; ++tap) rest -= rows[y][tap][x] = own[tap];
            rows[y][free_taps][x] = rest;
        }
    }
}

LinearDecoder::LinearDecoder(const LinearParameters& parameters)
    : weights(parameters), tables(parameters.codes.begin(), parameters.codes.end()) {
    thresholds.fill(INT32_MAX);
    std::ranges::copy(parameters.thresholds, thresholds.begin());
}

}  // namespace k2r
