#include "tile/class_counts.h"

#include <numeric>

#include "succinct/dac.h"
#include "tile/key_table.h"

namespace k2r {
namespace {

constexpr const char* disagree = "a node's classes disagree with it";

// The places in `codes`, which are sorted, of those in `range` but its last.
std::pair<size_t, size_t> all_but_last(std::span<const Code> codes, CodeRange range) {
    const auto place = [&](Code code) {
        return std::ranges::lower_bound(codes, code) - codes.begin();
    };
    return {place(range.low), place(range.high)};
}

}  // namespace

void write_classes(Bytes& out, const ClassCounts& classes) {
    put_varint(out, classes.size() - 2);
    for (size_t i = 0; i + 1 < classes.size(); ++i) {
        if (i > 0) put_varint(out, classes[i].key - classes[i - 1].key - 1);
        put_varint(out, classes[i].count - 1);
    }
}

ClassCounts read_classes(ByteReader& in, KeyRange keys, uint32_t count) {
    ClassCounts classes(in.varint(most_counted_classes - 2, "a node has too many classes") + 2);
    Key key = keys.low;
    for (size_t i = 0; i + 1 < classes.size(); ++i) {
        require(count > 1 && keys.high - key > (i > 0), disagree);
        if (i > 0) key += in.varint(keys.high - key - 2, disagree) + 1;
        classes[i] = {key, static_cast<uint32_t>(in.varint(count - 2, disagree) + 1)};
        count -= classes[i].count;
    }
    classes.back() = {keys.high, count};
    return classes;
}

std::optional<SquareCounts> SquareCounts::of(const CodedTile& tile, unsigned log_side,
                                             size_t most) {
    SquareCounts found;
    found.log_side_ = log_side;
    found.across_ = ((tile.extent.width - 1) >> log_side) + 1;
    const size_t squares = size_t{found.across_} * (((tile.extent.height - 1) >> log_side) + 1);
    KeyTable numbers;
    std::vector<std::pair<Code, std::vector<uint32_t>>> columns;
    for (size_t index = 0; index < tile.valid.size(); ++index) {
        const Mask& valid = tile.valid[index];
        if (!valid.any()) continue;
        const unsigned shift = log_side - log_patch_side, across = tile.extent.patches_across();
        const size_t square = (index / across >> shift) * found.across_ + (index % across >> shift);
        const Code* codes = tile.patch(index);
        // Runs of equal cells, since classes come in those.
        Mask starts;
        starts.set(0);
        for (unsigned cell = 1; cell < patch_cells; ++cell)
            starts.words[cell / 64] |= uint64_t{codes[cell] != codes[cell - 1]} << cell % 64;
        bool has_room = true;
        const auto add = [&](Code code, int cells) {
            if (!has_room) return;
            uint32_t& number = numbers[code];
            if (number == 0) {
                has_room = columns.size() < most;
                columns.emplace_back(code, squares);
                number = columns.size();
            }
            columns[number - 1].second[square] += cells;
        };
        int start = 0;
        starts.without_first().for_each(
            [&](int next) { add(codes[start], next - start), start = next; });
        add(codes[start], int{patch_cells} - start);
        (~valid).for_each([&](unsigned cell) { add(codes[cell], -1); });
        if (!has_room) return std::nullopt;
    }
    std::ranges::sort(columns);
    found.counts_.resize(squares * columns.size());
    for (const auto& [code, counts] : columns) {
        for (size_t square = 0; square < squares; ++square)
            found.counts_[square * columns.size() + found.codes_.size()] = counts[square];
        found.codes_.push_back(code);
    }
    return found;
}

ClassCounts SquareCounts::total(const KeyMap& map) const {
    ClassCounts classes;
    for (const Code code : codes_) classes.push_back({map.key(code), 0});
    for (size_t i = 0; i < counts_.size(); ++i) classes[i % classes.size()].count += counts_[i];
    return classes;
}

Bytes SquareCounts::write(std::span<const Square> squares) const {
    std::vector<uint64_t> gaps, counts;
    for (size_t i = 1; i < codes_.size(); ++i) gaps.push_back(codes_[i] - codes_[i - 1] - 1);
    for (const Square& square : squares) {
        const size_t row =
            ((square.y >> log_side_) * across_ + (square.x >> log_side_)) * codes_.size();
        const auto [first, end] = all_but_last(codes_, square.codes);
        counts.insert(counts.end(), &counts_[row + first], &counts_[row + end]);
    }
    Bytes out;
    put_varint(out, gaps.size());
    write_dac(out, gaps);
    write_dac(out, counts);
    return out;
}

NodeClasses::NodeClasses(ByteSpan bytes, const KeyMap& map, uint32_t first,
                         std::span<const Node> nodes)
    : first_(first), starts_{0} {
    ByteReader in(bytes);
    std::vector<Code> codes(in.varint(most_counted_classes - 1, "a tile has too many classes") + 1);
    Dac(in, codes.size() - 1).read(0, std::span(codes).subspan(1));
    for (size_t i = 1; i < codes.size(); ++i) {
        require(codes[i] < map.top() - codes[i - 1], disagree);
        codes[i] += codes[i - 1] + 1;
    }
    size_t stored = 0;
    for (const Node& node : nodes) {
        const auto [begin, end] = all_but_last(codes, node.codes);
        stored += end - begin;
    }
    std::vector<uint64_t> counts(stored);
    Dac(in, stored).read(0, counts);
    classes_.reserve(nodes.size() + stored - std::ranges::count(counts, 0));
    for (auto count = counts.begin(); const Node& node : nodes) {
        uint32_t left = node.count;
        const auto [begin, end] = all_but_last(codes, node.codes);
        for (size_t i = begin; i < end; ++i, ++count) {
            require(*count < left, disagree);
            if (*count > 0) classes_.push_back({map.key(codes[i]), static_cast<uint32_t>(*count)});
            left -= *count;
        }
        if (begin < end) classes_.push_back({map.key(node.codes.high), left});
        starts_.push_back(classes_.size());
    }
}

}  // namespace k2r
