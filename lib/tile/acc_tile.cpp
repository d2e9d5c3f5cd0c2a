#include "tile/acc_tile.h"

#include <string>

#include "succinct/dac.h"
#include "tile/key_coding.h"

namespace k2r {
namespace {

// A square whose codes run from min to max. It is gray in the trees from min to max - 1, and only
// those hold its children, so work on all the trees together is in proportion to their size.
struct Block {
    uint16_t x, y, min, max;
};

// Calls visit(x, y) for each child of side `part`, in row order.
template <class Visit>
void for_each_part(const Block& block, unsigned part, unsigned step, Visit&& visit) {
    for (unsigned y = 0; y < 1U << step; ++y) {
        for (unsigned x = 0; x < 1U << step; ++x) visit(block.x + x * part, block.y + y * part);
    }
}

class BlockPyramid {
  public:
    BlockPyramid(const CodedTile& tile, unsigned log_side)
        : log_side_(log_side), levels_(log_side + 1) {
        const auto invalid = static_cast<uint16_t>(tile.map.top() + 1);
        levels_[0].assign(size_t{1} << 2 * log_side, {invalid, invalid});
        for (unsigned y = 0; y < tile.extent.height; ++y) {
            for (unsigned x = 0; x < tile.extent.width; ++x) {
                const size_t i = tile.index_of(x, y);
                const auto code = static_cast<uint16_t>(tile.codes[i]);
                if (tile.valid[i / patch_cells][i % patch_cells])
                    levels_[0][place(0, x, y)] = {code, code};
            }
        }
        for (unsigned level = 1; level <= log_side; ++level) {
            levels_[level].assign(levels_[level - 1].size() / 4, {invalid, 0});
            const unsigned part = 1U << (level - 1);
            for (unsigned y = 0; y < 1U << log_side; y += part) {
                for (unsigned x = 0; x < 1U << log_side; x += part) {
                    const Block child = at(level - 1, x, y);
                    auto& [min, max] = levels_[level][place(level, x, y)];
                    min = std::min(min, child.min);
                    max = std::max(max, child.max);
                }
            }
        }
    }

    Block at(unsigned level, unsigned x, unsigned y) const {
        const auto [min, max] = levels_[level][place(level, x, y)];
        return {static_cast<uint16_t>(x), static_cast<uint16_t>(y), min, max};
    }

  private:
    size_t place(unsigned level, unsigned x, unsigned y) const {
        return (y >> level) << (log_side_ - level) | x >> level;
    }

    unsigned log_side_;
    std::vector<std::vector<std::pair<uint16_t, uint16_t>>> levels_;
};

[[noreturn]] void refuse(const std::string& cause) {
    throw Error("a tile " + cause + " in STRUCTURE=K2ACC; use STRUCTURE=K2RASTER");
}

}  // namespace

void write_acc_tile(CodedTile& tile, ValueType type, const TileShape& shape, Bytes& out) {
    if (!code_by_dictionary(tile, type, max_acc_values)) {
        refuse("has more than the " + std::to_string(max_acc_values) + " distinct values allowed");
    }
    unsigned level = shape.log_side();
    const BlockPyramid pyramid(tile, level);
    std::vector<Block> blocks{pyramid.at(level, 0, 0)}, next;
    std::vector<K2TreeWriter> trees(blocks[0].max);
    uint64_t bits = 0;
    for (const unsigned step : steps_to_cells(shape)) {
        level -= step;
        for (const Block& block : blocks) {
            bits += (uint64_t{level > 0 ? 2U : 1U} * (block.max - block.min)) << 2 * step;
        }
        if (bits / 8 > max_acc_bytes) refuse("would take more than the 128 MiB allowed");
        for (const Block& block : blocks) {
            for_each_part(block, 1U << level, step, [&](unsigned x, unsigned y) {
                const Block child = pyramid.at(level, x, y);
                if (child.min < child.max) next.push_back(child);
                for (unsigned i = block.min; i < block.max; ++i) {
                    if (level == 0) {
                        trees[i].add_cell(i >= child.max);
                    } else {
                        trees[i].add_node(i < child.min   ? Colour::White
                                          : i < child.max ? Colour::Gray
                                                          : Colour::Black);
                    }
                }
            });
        }
        blocks.swap(next);
        next.clear();
    }
    Bytes bytes;
    std::vector<uint64_t> sizes;
    for (const K2TreeWriter& tree : trees) {
        const size_t start = bytes.size();
        tree.write(bytes);
        sizes.push_back(bytes.size() - start);
    }
    tile.map.write(out);
    write_dac(out, sizes);
    put_bytes(out, bytes);
}

AccTile::AccTile(ByteSpan bytes, const TileShape& shape, TileExtent extent, ValueType type,
                 unsigned count)
    : steps_(steps_to_cells(shape)), log_side_(shape.log_side()), extent_(extent), count_(count) {
    ByteReader in(bytes);
    map_ = KeyMap::read(in, type);
    require(map_.top() < max_acc_values, "a k2-acc tile has too many values");
    std::vector<uint64_t> sizes(map_.top() + (count < shape.side() * shape.side()));
    Dac(in, sizes.size()).read(0, sizes);
    bytes_ = in.rest();
    ends_.push_back(0);
    for (const uint64_t size : sizes) ends_.push_back(ends_.back() + in.take(size).size());
    trees_ = decltype(trees_)(sizes.size());
}

size_t AccTile::memory() const {
    // As if every tree were parsed, with its rank directory.
    return map_.memory() + bytes_.size() / 8 + trees_.size() * (sizeof(K2Tree) + 20);
}

const K2Tree* AccTile::tree(Code code) const {
    if (code >= trees_.size()) return nullptr;
    if (const K2Tree* ready = trees_[code].load(std::memory_order_acquire)) return ready;
    const std::lock_guard lock(parsing_);
    if (trees_[code] == nullptr) {
        trees_[code] = parsed_.emplace_back(std::make_unique<K2Tree>(bytes_of(code), steps_)).get();
    }
    return trees_[code];
}

std::optional<Key> AccTile::key_at(unsigned x, unsigned y) const {
    Code low = 0, high = trees_.size();
    while (low < high) {
        const Code middle = (low + high) / 2;
        if (tree(middle)->is_black(x, y, log_side_)) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low <= map_.top() ? std::optional(map_.key(low)) : std::nullopt;
}

void AccTile::decode(CodedTile& tile) const {
    tile.reset(extent_);
    tile.map = map_;
    std::ranges::fill(tile.valid, Mask{});
    const auto paint = [&](const Block& block, unsigned side) {
        if (block.min > map_.top()) return;
        const TileExtent part = extent_.clip(block.x, block.y, side);
        for (unsigned y = block.y; y < block.y + part.height; ++y) {
            for (unsigned x = block.x; x < block.x + part.width; ++x) {
                const size_t i = tile.index_of(x, y);
                tile.codes[i] = block.min;
                tile.valid[i / patch_cells].set(i % patch_cells);
            }
        }
        tile.count += part.cells();
    };
    std::vector<K2Tree::Scan> scans;
    for (size_t i = 0; i < trees_.size(); ++i) scans.emplace_back(*tree(i));
    std::vector<Block> blocks{{0, 0, 0, static_cast<uint16_t>(trees_.size())}}, next;
    for (unsigned level = log_side_; const unsigned step : steps_) {
        level -= step;
        for (const Block& block : blocks) {
            for_each_part(block, 1U << level, step, [&](uint16_t x, uint16_t y) {
                Block child{x, y, block.min, block.max};
                for (unsigned i = block.min; i < block.max; ++i) {
                    const Colour colour = level == 0 ? static_cast<Colour>(scans[i].next_cell())
                                                     : scans[i].next_node();
                    child.min += colour == Colour::White;
                    child.max -= colour == Colour::Black;
                }
                child.min < child.max ? next.push_back(child) : paint(child, 1U << level);
            });
        }
        blocks.swap(next);
        next.clear();
    }
    require(tile.count == count_, "the trees of a tile disagree with its count");
    fill_invalid(tile);
}

}  // namespace k2r
