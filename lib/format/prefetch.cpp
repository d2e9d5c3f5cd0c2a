#include "format/prefetch.h"

#include <set>

#include "base/task.h"
#include "format/stored_plane.h"

namespace k2r {

class Prefetcher {
  public:
    Prefetcher(std::span<const Plane* const> planes, const TileFilter& filter) : filter_(filter) {
        for (size_t i = 0; i < planes.size(); ++i) {
            if (const auto* one = dynamic_cast<const StoredPlane*>(planes[i]))
                planes_.emplace_back(i, one);
        }
    }

    // `add_level` is to call add() for the places of a level, until that returns false.
    template <class AddLevel>
    void run(AddLevel add_level) {
        if (planes_.empty()) return;
        budget_ = first().cache()->capacity() / 2;
        try {
            for (unsigned level = first().layout().depth() + 1; budget_ > 0 && level-- > 0;) {
                add_level(first().layout(), level);
                load();
            }
        } catch (const CorruptData&) {
            // Loading the block on its own will name it.
        }
    }

    bool add(Place place) {
        for (const auto& [number, plane] : planes_) {
            if (plane->cache()->find(plane->key(place))) continue;
            const Entry entry = plane->entry(place);
            if (entry.is_constant() || !plane->file_->blocks.holds(entry.block) ||
                (place.level == 0 && filter_ && !filter_(number, place, entry)))
                continue;
            constexpr size_t parsed_nodes = 4096;
            budget_ -= std::min(budget_, entry.block.size + parsed_nodes);
            if (budget_ == 0) return false;
            wanted_.push_back({plane, place, entry});
        }
        return true;
    }

  private:
    static constexpr uint64_t longest_read = 4U << 20;
    static constexpr size_t reads_in_flight = 32;

    struct Wanted {
        const StoredPlane* plane;
        Place place;
        Entry entry;
    };

    // Blocks that one read gets.
    struct Run {
        std::span<const Wanted> blocks;
        uint64_t start, end;
    };

    const StoredPlane& first() const { return *planes_.front().second; }
    const ByteSource& source() const { return first().file_->blocks.source(); }

    // The longest gap to read through, such that gaps add at most a quarter to what is read.
    uint64_t longest_gap() const {
        std::vector<uint64_t> gaps;
        uint64_t needed = 0, end = wanted_.front().entry.block.offset;
        for (const Wanted& one : wanted_) {
            const BlockRef& block = one.entry.block;
            gaps.push_back(block.offset - std::min(end, block.offset));
            end = block.offset + block.size;
            needed += block.size;
        }
        std::ranges::sort(gaps);
        const uint64_t cheap = source().cheap_gap();
        for (uint64_t spare = std::max(needed / 4, cheap); const uint64_t gap : gaps) {
            if (gap > std::min(spare, cheap)) return std::min(gap - 1, cheap);
            spare -= gap;
        }
        return cheap;
    }

    void load() {
        if (wanted_.empty()) return;
        std::ranges::sort(wanted_, {}, [](const Wanted& one) { return one.entry.block.offset; });
        const uint64_t gap = longest_gap();
        std::vector<Run> runs;
        for (auto begin = wanted_.begin(), next = begin; begin != wanted_.end(); begin = next) {
            const uint64_t start = begin->entry.block.offset;
            uint64_t end = start;
            for (; next != wanted_.end() && next->entry.block.offset <= end + gap &&
                   end - start < longest_read;
                 ++next)
                end = std::max(end, next->entry.block.offset + next->entry.block.size);
            runs.push_back({{begin, next}, start, end});
            if (runs.size() < (source().is_remote() ? reads_in_flight : 1) && next != wanted_.end())
                continue;
            load(runs);
            runs.clear();
        }
        wanted_.clear();
    }

    void load(std::span<const Run> runs) const {
        check_cancelled();
        std::vector<std::unique_ptr<uint8_t[]>> buffers;
        std::vector<ByteRange> ranges;
        for (const Run& run : runs) {
            const size_t size = run.end - run.start;
            ranges.push_back({run.start, {buffers.emplace_back(new uint8_t[size]).get(), size}});
            first().cache()->bytes_read += size;
        }
        source().read_many(ranges);
        for (size_t i = 0; i < runs.size(); ++i) {
            for (const auto& [plane, place, entry] : runs[i].blocks) {
                const ByteSpan bytes =
                    ranges[i].out.subspan(entry.block.offset - runs[i].start, entry.block.size);
                BlockReader::verify(entry.block, bytes);
                if (place.level == 0) {
                    plane->keep(place, plane->parse_tile(place, entry, bytes));
                } else {
                    plane->keep(place, plane->parse_page(place, bytes));
                }
            }
        }
    }

    const TileFilter& filter_;
    std::vector<std::pair<size_t, const StoredPlane*>> planes_;
    size_t budget_ = 0;
    std::vector<Wanted> wanted_;
};

void prefetch(std::span<const Plane* const> planes, const Window& window,
              const TileFilter& wanted) {
    Prefetcher prefetcher(planes, wanted);
    prefetcher.run([&](const Layout& layout, unsigned level) {
        const Window nodes = layout.nodes(level, window);
        for (uint32_t y = nodes.y0; y < nodes.y1; ++y) {
            check_cancelled();
            for (uint32_t x = nodes.x0; x < nodes.x1; ++x) {
                if (!prefetcher.add({level, x, y})) return;
            }
        }
    });
}

void prefetch(std::span<const Plane* const> planes, std::span<const Place> tiles,
              const TileFilter& wanted) {
    Prefetcher prefetcher(planes, wanted);
    prefetcher.run([&](const Layout& /*layout*/, unsigned level) {
        std::set<std::pair<uint32_t, uint32_t>> added;
        for (Place place : tiles) {
            while (place.level < level) place = place.parent();
            if (added.emplace(place.x, place.y).second && !prefetcher.add(place)) return;
        }
    });
}

}  // namespace k2r
