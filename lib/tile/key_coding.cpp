#include "tile/key_coding.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "succinct/ans_writer.h"
#include "tile/kernels.h"
#include "tile/key_table.h"

namespace k2r {
namespace {

// min + code × stride describes every one of `values`.
struct Lattice {
    uint64_t min = UINT64_MAX, stride = 0, top = 0;

    explicit Lattice(std::span<const uint64_t> values) {
        const KeyRange range = extremes_of(values);
        min = range.low;
        for (size_t i = 0; i < values.size() && stride != 1; ++i) {
            if (i > 0 && values[i] == values[i - 1]) continue;
            const uint64_t offset = values[i] - min;
            if (stride == 0 || offset % stride != 0) stride = std::gcd(stride, offset);
        }
        stride = std::max<uint64_t>(stride, 1);
        top = (range.high - min) / stride;
    }

    void code(std::span<uint64_t> values) const {
        const uint64_t base = min, step = stride;
        if (std::has_single_bit(step)) {
            const int shift = std::countr_zero(step);
            for (uint64_t& value : values) value = (value - base) >> shift;
        } else {
            for (uint64_t& value : values) value = (value - base) / step;
        }
    }
};

// Keeps signed units in the order of unsigned integers.
constexpr uint64_t unit_bias = uint64_t{1} << 63;

// The value in units of 10^-digits, if that restores its bits. Units stay below the type's own
// precision; beyond it every value would pass, and codes would only grow.
std::optional<int64_t> to_units(ValueType type, Key key, unsigned digits) {
    const double scaled = double_from_key(type, key) * KeyMap::power_of_ten[digits];
    if (!(std::abs(scaled) < (type == ValueType::Float32 ? 0x1p23 : 0x1p50))) return std::nullopt;
    const auto units = static_cast<int64_t>(scaled + std::copysign(0.5, scaled));
    if (KeyMap::decimal_key(type, units, digits) != key) return std::nullopt;
    return units;
}

bool code_as_decimal(CodedTile& tile, ValueType type) {
    const std::vector<Key>& keys = tile.codes;
    // Kept from tile to tile, because fresh pages of memory cost more than the coding.
    thread_local std::vector<uint64_t> spare;
    spare.resize(keys.size());
    const std::span units(spare);
    unsigned digits = 0;
    for (size_t i = 0; i < keys.size();) {
        if (i > 0 && keys[i] == keys[i - 1]) {
            units[i] = units[i - 1];
            ++i;
        } else if (const auto found = to_units(type, keys[i], digits)) {
            units[i++] = static_cast<uint64_t>(*found) ^ unit_bias;
        } else {
            do {
                if (++digits > KeyMap::max_digits) return false;
            } while (!to_units(type, keys[i], digits));
            i = 0;
        }
    }
    const Lattice lattice(units);
    // Values such as k / 1024 are decimal too, but their bit patterns may be closer together.
    if (lattice.top > UINT16_MAX && lattice.top > Lattice(keys).top) return false;
    lattice.code(units);
    tile.codes.swap(spare);
    tile.map = KeyMap::decimal(type, digits, static_cast<int64_t>(lattice.min ^ unit_bias),
                               lattice.top, lattice.stride);
    return true;
}

// Whether the cells would save more by having no unused codes between them than a dictionary costs.
bool has_costly_gaps(const CodedTile& tile) {
    constexpr Code most_top = 1U << 20;
    if (tile.map.top() >= most_top) return false;
    std::vector<uint32_t> counts(tile.map.top() + 1);
    for (size_t patch = 0; patch < tile.valid.size(); ++patch)
        tile.valid[patch].for_each([&](unsigned cell) { ++counts[tile.patch(patch)[cell]]; });
    // A gap costs only as far as the codes on both its sides are common.
    constexpr unsigned bits_per_key = 3, least_saving = log_unit / 32;
    int64_t saving = 0;
    for (Code code = 1, before = 0; code < counts.size(); ++code) {
        if (counts[code] == 0) continue;
        saving += int64_t{std::min(counts[code], counts[before]) - 1} * fixed_log2(code - before) -
                  int64_t{bits_per_key} * log_unit;
        before = code;
    }
    return saving > int64_t{tile.count} * least_saving;
}

}  // namespace

bool code_by_dictionary(CodedTile& tile, ValueType type, size_t limit) {
    KeyTable numbers;
    std::vector<Key> keys;
    std::vector<uint32_t> cells(tile.codes.size());  // the number of each one's key, from 1
    for (size_t i = 0; i < cells.size(); ++i) {
        const Key key = tile.codes[i];
        if (i > 0 && key == tile.codes[i - 1]) {
            cells[i] = cells[i - 1];
            continue;
        }
        uint32_t& number = numbers[key];
        if (number == 0) {
            // If hardly a key has come twice by then, too many will follow.
            constexpr size_t trial = 4096;
            if (keys.size() == limit ||
                (keys.size() == trial && i < trial + trial / 32 && limit < tile.count))
                return false;
            keys.push_back(key);
            number = keys.size();
        }
        cells[i] = number;
    }
    std::ranges::sort(keys);
    std::vector<uint32_t> codes(keys.size() + 1);
    for (uint32_t code = 0; code < keys.size(); ++code) codes[numbers[keys[code]]] = code;
    for (size_t i = 0; i < cells.size(); ++i) tile.codes[i] = codes[cells[i]];
    tile.map = KeyMap::dictionary(type, std::move(keys));
    return true;
}

void code_keys(CodedTile& tile, ValueType type, bool may_use_dictionary) {
    if (type >= ValueType::Float32 && code_as_decimal(tile, type)) return;
    const Lattice lattice(tile.codes);
    if (may_use_dictionary && lattice.top > UINT16_MAX &&
        code_by_dictionary(tile, type, tile.count / 2))
        return;
    lattice.code(tile.codes);
    tile.map = KeyMap(type, lattice.min, lattice.top, lattice.stride);
}

std::optional<CodedTile> coded_otherwise(const CodedTile& tile) {
    const KeyMap& map = tile.map;
    const bool is_dictionary = map.kind() == KeyMap::Kind::Dictionary;
    // Where values recur often, nothing beats their dictionary.
    constexpr unsigned often = 16;
    if (is_dictionary && map.top() * often < tile.count) return std::nullopt;
    if (!is_dictionary && !has_costly_gaps(tile)) return std::nullopt;
    CodedTile other = tile;
    for (Code& code : other.codes) code = map.key(code);
    if (is_dictionary) {
        code_keys(other, map.type(), false);
    } else if (!code_by_dictionary(other, map.type(), tile.count)) {
        return std::nullopt;
    }
    return other;
}

}  // namespace k2r
