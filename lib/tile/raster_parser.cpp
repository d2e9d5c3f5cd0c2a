// Loads and checks the nodes of a RasterTile.

#include "tile/moments.h"
#include "tile/raster_tile.h"

namespace k2r {

class RasterTileParser {
  public:
    RasterTileParser(RasterTile& tile, ByteSpan bytes)
        : tile_(tile), nodes_(tile.nodes_), in_(bytes) {}

    void parse(ValueType type, unsigned count) {
        tile_.map_ = KeyMap::read(in_, type);
        nodes_.push_back({0, tile_.map_.top(), 0, count, 0, 0});
        level_starts_ = {0, 1};
        note_if_open(0, 0, 0, tile_.extent_.cells());
        unsigned side = tile_.shape_.side();
        for (const unsigned step : tile_.shape_.upper()) read_level(step, side >>= step);
        read_moments();
        const uint64_t patch_bytes = read_patch_sizes();
        tile_.trees_ = PatchTrees(in_, tile_.shape_, open_.size());
        tile_.patches_ = in_.take(patch_bytes);
        while (!in_.rest().empty()) read_section();
    }

  private:
    using Node = RasterTile::Node;

    struct Open {
        uint32_t node, x, y;
        bool full;
    };

    void note_if_open(uint32_t node, unsigned x, unsigned y, unsigned cells) {
        const Node& at = nodes_[node];
        const bool full = at.count == cells;
        if (at.min != at.max || !full) open_.push_back({node, x, y, full});
    }

    std::vector<uint64_t> read_sequence(size_t size) {
        std::vector<uint64_t> values(size);
        Dac(in_, size).read(0, values);
        return values;
    }

    // Calls visit(node, x, y, cells) for the children that lie in the tile.
    template <class Visit>
    void for_each_child(const Open& parent, unsigned step, unsigned side, Visit&& visit) const {
        const TileExtent extent = tile_.extent_.clip(parent.x, parent.y, side << step);
        uint32_t row_start = nodes_[parent.node].link;
        for (unsigned y = 0; y < extent.height; y += side, row_start += 1U << step) {
            const unsigned height = std::min(side, extent.height - y);
            for (unsigned x = 0, node = row_start; x < extent.width; x += side, ++node) {
                visit(node, parent.x + x, parent.y + y, height * std::min(side, extent.width - x));
            }
        }
    }

    void read_level(unsigned step, unsigned side) {
        const std::vector<Open> parents = std::move(open_);
        open_.clear();
        open_.reserve(parents.size() << 2 * step);
        size_t counted = 0, present = 0;
        auto size = static_cast<uint32_t>(nodes_.size());
        for (const Open& parent : parents) {
            nodes_[parent.node].link = size;
            size += 1U << 2 * step;
            if (!parent.full) for_each_child(parent, step, side, [&](auto...) { ++counted; });
        }
        nodes_.reserve(size);
        nodes_.resize(size);
        level_starts_.push_back(size);

        const std::vector<uint64_t> missing = read_sequence(counted);
        auto next_missing = missing.begin();
        for (const Open& parent : parents) {
            uint32_t total = 0;
            for_each_child(parent, step, side,
                           [&](uint32_t node, unsigned, unsigned, unsigned cells) {
                               const uint64_t code = parent.full ? 0 : *next_missing++;
                               require(code <= cells, "a node lacks more cells than it has");
                               total += nodes_[node].count = code == 0   ? cells
                                                             : code == 1 ? 0
                                                                         : cells - (code - 1);
                               present += code != 1;
                           });
            require(total == nodes_[parent.node].count,
                    "a node's count disagrees with its children");
        }

        const BitVector mixed(in_, present);
        const std::vector<uint64_t> max_gaps = read_sequence(present);
        const std::vector<uint64_t> min_gaps = read_sequence(mixed.ones());
        size_t place = 0, mixed_place = 0;
        for (const Open& parent : parents) {
            const Code min = nodes_[parent.node].min, max = nodes_[parent.node].max;
            for_each_child(parent, step, side,
                           [&](uint32_t node, unsigned x, unsigned y, unsigned cells) {
                               Node& child = nodes_[node];
                               if (child.count == 0) return;
                               require(max_gaps[place] <= max - min, "a node exceeds its parent");
                               child.min = child.max = max - max_gaps[place];
                               if (mixed[place++]) {
                                   require(min_gaps[mixed_place] < child.max - min,
                                           "a node exceeds its parent");
                                   child.min = min + min_gaps[mixed_place++];
                               }
                               note_if_open(node, x, y, cells);
                           });
        }
    }

    // One stored number for each mixed node of a level.
    std::vector<uint64_t> read_stored(size_t depth) {
        const size_t size = std::count_if(nodes_.begin() + level_starts_[depth],
                                          nodes_.begin() + level_starts_[depth + 1],
                                          [](const Node& node) { return node.min != node.max; });
        if (has_integer_moments(tile_.map_)) return read_sequence(size);
        std::vector<uint64_t> bits(size);
        for (uint64_t& value : bits) value = in_.get<uint64_t>();
        return bits;
    }

    // Sums are stored for patches and spreads for one level; the levels above add them up.
    void read_moments() {
        const KeyMap& map = tile_.map_;
        const bool integers = has_integer_moments(map);
        const size_t last = tile_.shape_.upper().size(), stored_depth = spread_depth(tile_.shape_);
        const std::vector<uint64_t> sums = read_stored(last), spreads = read_stored(stored_depth);
        auto next_sum = sums.begin(), next_spread = spreads.begin();
        tile_.spreads_.assign(level_starts_[stored_depth + 1], 0);
        std::vector<uint64_t> offsets(nodes_.size());
        for (size_t depth = last + 1; depth-- > 0;) {
            for (uint32_t i = level_starts_[depth]; i < level_starts_[depth + 1]; ++i) {
                Node& node = nodes_[i];
                if (node.min == node.max) {
                    node.sum = node.count == 0 ? 0 : sum_from_offsets(map, node.min, node.count, 0);
                    continue;
                }
                if (depth == last) {
                    offsets[i] = *next_sum++;
                    node.sum = integers ? sum_from_offsets(map, node.min, node.count, offsets[i])
                                        : finite_or_not_stored(std::bit_cast<double>(offsets[i]));
                } else {
                    add_children(i, 1U << 2 * tile_.shape_.upper()[depth], offsets);
                }
                if (depth != stored_depth) continue;
                tile_.spreads_[i] =
                    integers ? spread_from_offsets(map, node.count, offsets[i], *next_spread)
                             : std::bit_cast<double>(*next_spread);
                ++next_spread;
            }
        }
    }

    void add_children(uint32_t parent, unsigned count, std::vector<uint64_t>& offsets) {
        Node& node = nodes_[parent];
        for (uint32_t i = node.link; i < node.link + count; ++i) {
            node.sum += nodes_[i].sum;
            offsets[parent] += offsets[i] + nodes_[i].count * (nodes_[i].min - node.min);
        }
        node.sum = finite_or_not_stored(node.sum);
        if (node.link >= tile_.spreads_.size()) return;
        Summary total;
        for (uint32_t i = node.link; i < node.link + count; ++i) total.add(tile_.summary(i));
        tile_.spreads_[parent] = total.spread;
    }

    // Returns the bytes of all patches.
    uint64_t read_patch_sizes() {
        const std::vector<uint64_t> sizes = read_sequence(open_.size());
        const uint64_t room = std::min<uint64_t>(in_.rest().size(), (1U << 30) - 1);
        uint64_t offset = 0;
        for (uint32_t i = 0; i < sizes.size(); ++i) {
            require(sizes[i] <= room - offset, "a patch runs past the end of its tile");
            nodes_[open_[i].node].patch = i + 1;
            nodes_[open_[i].node].link = offset;
            offset += sizes[i];
        }
        return offset;
    }

    void read_section() {
        const auto tag = in_.get<RasterTile::Section>();
        const ByteSpan content = in_.take(in_.varint());
        require(tag > last_section_ && tag <= RasterTile::Section::Classes,
                "the tile has an unknown section");
        last_section_ = tag;
        if (tag == RasterTile::Section::LinearModel) {
            tile_.linear_ = std::make_unique<LinearDecoder>(LinearParameters::read(content));
        } else if (tag == RasterTile::Section::MatchModel) {
            tile_.match_ = std::make_unique<MatchDecoder>(MatchParameters::read(content));
        } else {
            const size_t depth = spread_depth(tile_.shape_);
            std::vector<NodeClasses::Node> level;
            for (uint32_t i = level_starts_[depth]; i < level_starts_[depth + 1]; ++i)
                level.push_back(
                    {{nodes_[i].min, nodes_[i].max}, static_cast<uint32_t>(nodes_[i].count)});
            tile_.classes_ = NodeClasses(content, tile_.map_, level_starts_[depth], level);
        }
    }

    RasterTile& tile_;
    std::vector<Node>& nodes_;
    ByteReader in_;
    std::vector<Open> open_;  // of the level read last
    std::vector<uint32_t> level_starts_;
    RasterTile::Section last_section_{};
};

RasterTile::RasterTile(ByteSpan bytes, const TileShape& shape, TileExtent extent, ValueType type,
                       unsigned count)
    : shape_(shape), extent_(extent) {
    RasterTileParser(*this, bytes).parse(type, count);
}

}  // namespace k2r
