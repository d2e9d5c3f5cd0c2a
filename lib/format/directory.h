// The tree above the tiles. Level 0 is the tiles; a page at level n lists 16×16 nodes of level n-1.
#pragma once

#include <array>
#include <memory>

#include "base/bytes.h"
#include "base/window.h"
#include "tile/tile_encoder.h"

namespace k2r {

constexpr unsigned log_page_side = 4;
constexpr unsigned page_side = 1U << log_page_side;

// Where a node is: its level, and its column and row among the nodes of that level.
struct Place {
    unsigned level = 0;
    uint32_t x = 0, y = 0;

    Place parent() const { return {level + 1, x >> log_page_side, y >> log_page_side}; }
    bool operator==(const Place&) const = default;
};

// The shape of one plane's directory.
struct Layout {
    uint32_t width = 0, height = 0;
    unsigned log_tile_side = 8;

    unsigned log_side(unsigned level) const { return log_tile_side + log_page_side * level; }

    // The level of the root.
    unsigned depth() const {
        const unsigned bits = std::bit_width((std::max(width, height) - 1) >> log_tile_side);
        return (bits + log_page_side - 1) / log_page_side;
    }

    Window whole() const { return {0, 0, width, height}; }

    // The part of the raster in the square of side 2^log_side at (x, y), which is in the raster.
    Window square(uint32_t x, uint32_t y, unsigned log_side) const {
        const uint64_t side = uint64_t{1} << log_side;
        return {x, y, static_cast<uint32_t>(std::min<uint64_t>(x + side, width)),
                static_cast<uint32_t>(std::min<uint64_t>(y + side, height))};
    }

    Window bounds(Place place) const {
        const unsigned shift = log_side(place.level);
        return square(uint64_t{place.x} << shift, uint64_t{place.y} << shift, shift);
    }

    // The columns and rows of the nodes of `level` that meet a window, which is not empty.
    Window nodes(unsigned level, const Window& window) const {
        const auto at = [shift = log_side(level)](uint64_t cell) {
            return static_cast<uint32_t>(cell >> shift);
        };
        return {at(window.x0), at(window.y0), at(window.x1 - 1) + 1, at(window.y1 - 1) + 1};
    }

    Window children(Place page) const { return nodes(page.level - 1, bounds(page)); }
};

struct BlockRef {
    uint64_t offset = 0;
    uint32_t size = 0;
    uint64_t checksum = 0;
};

struct Entry {
    enum class Kind : uint8_t {
        Constant,   // every cell has the pattern `fill`; all or none are valid
        Stored,     // a page or tile lies below
        Estimated,  // the same, but not computed yet: the summary only bounds min, max and count
    };

    Kind kind = Kind::Constant;
    Summary summary;
    uint64_t fill = 0;
    BlockRef block;
    std::shared_ptr<const ClassCounts> classes = nullptr;  // only of a tile, and only in its page
    bool is_brief = false;                                 // stored without its sum and spread

    static Entry constant(ValueType type, uint64_t fill, bool valid, uint64_t cells);
    bool is_constant() const { return kind == Kind::Constant; }
};

// Without the block.
inline Entry entry_of(const EncodedTile& tile) {
    return {tile.bytes.empty() ? Entry::Kind::Constant : Entry::Kind::Stored,
            tile.summary,
            tile.fill,
            {},
            tile.classes.empty() ? nullptr : std::make_shared<const ClassCounts>(tile.classes)};
}

// The first byte of an entry. Halved stands only in a catalogue, in place of a plane's root.
enum class EntryTag : uint8_t { Empty, Uniform, Stored, Counted, Halved, Brief };

// The root of a plane of at most this many cells leaves its sum and spread to the tile, since they
// would add much to it and save nothing.
constexpr uint64_t most_brief_cells = 1024;

// No encoded entry without classes is longer, in a file of at most `file_size`.
size_t max_entry_bytes(ValueType type, uint64_t cells, uint64_t file_size = INT64_MAX);

void write_entry(Bytes& out, const Entry& entry, uint64_t cells);
Entry read_entry(ByteReader& in, ValueType type, uint64_t cells);

class Page {
  public:
    // `entries` are the nodes in `children`, in row order.
    Page(const Window& children, std::vector<Entry> entries);
    static Page read(ByteSpan bytes, const Layout& layout, Place place, ValueType type);
    void write(Bytes& out, const Layout& layout, Place place) const;

    size_t memory() const;

    // Precondition for both: the node (x, y) of the level below is in this page.
    const Entry& entry(uint32_t x, uint32_t y) const {
        return entries_[y % page_side * across_ + x % page_side];
    }

    // The 4×4 entries around it, taken together, so that queries see a k²-tree with k = 4.
    const Summary& group(uint32_t x, uint32_t y) const { return groups_[group_of(x, y)]; }
    bool is_estimated() const { return estimated_; }

    // Precondition: an entry has classes.
    void drop_last_classes();

    // This page's entry in its parent, without the block.
    Entry summarise() const;

  private:
    static unsigned group_of(uint32_t x, uint32_t y) {
        return y % page_side / 4 * 4 + x % page_side / 4;
    }

    unsigned across_;
    bool estimated_ = false;
    std::vector<Entry> entries_;
    std::array<Summary, 16> groups_;
};

}  // namespace k2r
