#include "format/stored_plane.h"

#include "base/task.h"

namespace k2r {

StoredPlane::StoredPlane(std::shared_ptr<const OpenSource> file, uint32_t band,
                         const PlaneRecord& record, const TileShape& shape,
                         std::shared_ptr<BlockCache> cache)
    : Plane(record.width, record.height, record.format, shape, record.root, std::move(cache)),
      file_(std::move(file)),
      band_(band),
      id_(record.id) {}

std::string StoredPlane::name() const {
    std::string text = file_->source->name() + ", band " + std::to_string(band_ + 1);
    if (id_.role == Role::Mask) text += ", mask";
    if (id_.overview > 0) text += ", overview " + std::to_string(id_.overview);
    return text;
}

Bytes StoredPlane::read(Place place, const Entry& entry) const {
    if (entry.is_constant() && place.level == 0) return {};
    require(!entry.is_constant(), "it disagrees with the node above it");
    Bytes bytes = file_->blocks.read(entry.block);
    cache()->bytes_read += bytes.size();
    return bytes;
}

std::shared_ptr<const Page> StoredPlane::parse_page(Place place, ByteSpan bytes) const {
    return std::make_shared<Page>(Page::read(bytes, layout(), place, type()));
}

std::shared_ptr<const Page> StoredPlane::load_page(Place place, const Entry& entry) const {
    return naming(place, [&] { return parse_page(place, read(place, entry)); });
}

std::shared_ptr<const LoadedTile> StoredPlane::load_tile(Place place, const Entry& entry) const {
    return naming(place, [&] { return parse_tile(place, entry, read(place, entry)); });
}

class Prefetcher {
  public:
    explicit Prefetcher(const StoredPlane& first)
        : blocks_(first.file_->blocks), cache_(*first.cache()), budget_(cache_.capacity() / 2) {}

    // Returns false once the budget is spent.
    bool add(const StoredPlane& plane, Place place) {
        if (cache_.find(plane.key(place))) return true;
        const Entry entry = plane.entry(place);
        if (entry.is_constant() || !blocks_.holds(entry.block)) return true;
        constexpr size_t parsed_nodes = 4096;
        if (entry.block.size + parsed_nodes > budget_) return false;
        budget_ -= entry.block.size + parsed_nodes;
        wanted_.push_back({&plane, place, entry});
        return true;
    }

    void load() {
        std::ranges::sort(wanted_, {}, [](const Wanted& one) { return one.entry.block.offset; });
        const uint64_t gap = blocks_.source().cheap_gap();
        for (auto first = wanted_.begin(), next = first; first != wanted_.end(); first = next) {
            const uint64_t start = first->entry.block.offset;
            uint64_t end = start;
            for (; next != wanted_.end() && next->entry.block.offset <= end + gap &&
                   end - start < longest_read;
                 ++next) {
                end = std::max(end, next->entry.block.offset + next->entry.block.size);
            }
            load({first, next}, start, end);
        }
        wanted_.clear();
    }

  private:
    static constexpr uint64_t longest_read = 4U << 20;

    struct Wanted {
        const StoredPlane* plane;
        Place place;
        Entry entry;
    };

    void load(std::span<const Wanted> run, uint64_t start, uint64_t end) {
        check_cancelled();
        const std::unique_ptr<uint8_t[]> buffer(new uint8_t[end - start]);
        blocks_.source().read(start, {buffer.get(), end - start});
        cache_.bytes_read += end - start;
        for (const auto& [plane, place, entry] : run) {
            const ByteSpan bytes(&buffer[entry.block.offset - start], entry.block.size);
            BlockReader::verify(entry.block, bytes);
            if (place.level == 0) {
                plane->keep(place, plane->parse_tile(place, entry, bytes));
            } else {
                plane->keep(place, plane->parse_page(place, bytes));
            }
        }
    }

    const BlockReader& blocks_;
    BlockCache& cache_;
    size_t budget_;
    std::vector<Wanted> wanted_;
};

void prefetch(std::span<const Plane* const> planes, const Window& window) {
    std::vector<const StoredPlane*> stored;
    for (const Plane* plane : planes) {
        if (const auto* one = dynamic_cast<const StoredPlane*>(plane)) stored.push_back(one);
    }
    if (stored.empty()) return;
    const Layout& layout = stored.front()->layout();
    Prefetcher prefetcher(*stored.front());
    try {
        bool room = true;
        for (unsigned level = layout.depth() + 1; room && level-- > 0;) {
            const Window nodes = layout.nodes(level, window);
            for (uint64_t i = 0; room && i < nodes.cells() * stored.size(); ++i) {
                const uint64_t node = i / stored.size();
                room =
                    prefetcher.add(*stored[i % stored.size()],
                                   {level, static_cast<uint32_t>(nodes.x0 + node % nodes.width()),
                                    static_cast<uint32_t>(nodes.y0 + node / nodes.width())});
            }
            prefetcher.load();
        }
    } catch (const CorruptData&) {
        // Loading the block on its own will name it.
    }
}

}  // namespace k2r
