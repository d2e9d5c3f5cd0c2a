#include "format/directory.h"

namespace k2r {

Entry Entry::constant(ValueType type, uint64_t fill, bool valid, uint64_t cells) {
    const Key key = key_from_bits(type, fill);
    return {Kind::Constant, valid ? Summary::uniform(type, key, cells) : Summary{}, fill, {}};
}

size_t max_entry_bytes(ValueType type, uint64_t cells, uint64_t file_size) {
    const auto varint_bytes = [](uint64_t most) { return std::max((bits_for(most) + 6) / 7, 1U); };
    return 1 + varint_bytes(cells) + 2 * varint_bytes(all_bits(type)) + 2 * sizeof(double) +
           varint_bytes(file_size) + varint_bytes(std::min<uint64_t>(file_size, UINT32_MAX)) +
           sizeof(BlockRef::checksum);
}

void write_entry(Bytes& out, const Entry& entry, uint64_t cells) {
    const Summary& summary = entry.summary;
    if (entry.is_constant()) {
        put(out, summary.count == 0 ? EntryTag::Empty : EntryTag::Uniform);
        return put_varint(out, entry.fill);
    }
    put(out, entry.is_brief  ? EntryTag::Brief
             : entry.classes ? EntryTag::Counted
                             : EntryTag::Stored);
    put_varint(out, cells - summary.count);
    if (summary.count > 0) {
        put_varint(out, summary.min);
        put_varint(out, summary.max - summary.min);
    }
    if (summary.min < summary.max && !entry.is_brief) {
        put(out, summary.sum);
        put(out, summary.spread);
    }
    put_varint(out, entry.block.offset);
    put_varint(out, entry.block.size);
    put(out, entry.block.checksum);
    if (entry.classes) write_classes(out, *entry.classes);
}

Entry read_entry(ByteReader& in, ValueType type, uint64_t cells) {
    constexpr const char* outside = "a node holds keys outside its type";
    const KeyRange keys = value_keys(type);
    const auto tag = in.get<EntryTag>();
    require(tag <= EntryTag::Brief && tag != EntryTag::Halved, "a node is of an unknown kind");
    if (tag < EntryTag::Stored) {
        const uint64_t fill = in.varint(all_bits(type), outside);
        require(tag == EntryTag::Empty || keys.contains(key_from_bits(type, fill)), outside);
        return Entry::constant(type, fill, tag == EntryTag::Uniform, cells);
    }
    Entry entry;
    entry.kind = Entry::Kind::Stored;
    entry.is_brief = tag == EntryTag::Brief;
    Summary& summary = entry.summary;
    if (const uint64_t count = cells - in.varint(cells, "a node lacks more cells than it has")) {
        const Key min = in.varint();
        require(keys.contains(min), outside);
        summary = Summary::uniform(type, min, count);
        summary.max += in.varint(keys.high - min, outside);
    }
    if (summary.min < summary.max) {
        for (double* figure : {&summary.sum, &summary.spread})
            *figure = entry.is_brief ? not_stored : finite_or_not_stored(in.get<double>());
    }
    entry.block.offset = in.varint();
    entry.block.size = static_cast<uint32_t>(in.varint(UINT32_MAX, "a block is too large"));
    entry.block.checksum = in.get<uint64_t>();
    if (tag == EntryTag::Counted) {
        require(summary.min < summary.max && summary.count <= UINT32_MAX,
                "a node's classes disagree with it");
        entry.classes = std::make_shared<const ClassCounts>(
            read_classes(in, {summary.min, summary.max}, summary.count));
    }
    return entry;
}

Page::Page(const Window& children, std::vector<Entry> entries)
    : across_(children.width()), entries_(std::move(entries)) {
    for_each_cell(children, [&](uint32_t x, uint32_t y) {
        groups_[group_of(x, y)].add(entry(x, y).summary);
        estimated_ |= entry(x, y).kind == Entry::Kind::Estimated;
    });
}

size_t Page::memory() const {
    size_t bytes = sizeof(Page) + entries_.size() * sizeof(Entry);
    for (const Entry& one : entries_)
        bytes += one.classes ? (one.classes->size() + 4) * sizeof(ClassCount) : 0;
    return bytes;
}

Page Page::read(ByteSpan bytes, const Layout& layout, Place place, ValueType type) {
    ByteReader in(bytes);
    const Window children = layout.children(place);
    std::vector<Entry> entries;
    entries.reserve(children.cells());
    for_each_cell(children, [&](uint32_t x, uint32_t y) {
        entries.push_back(read_entry(in, type, layout.bounds({place.level - 1, x, y}).cells()));
    });
    return {children, std::move(entries)};
}

void Page::write(Bytes& out, const Layout& layout, Place place) const {
    for_each_cell(layout.children(place), [&](uint32_t x, uint32_t y) {
        write_entry(out, entry(x, y), layout.bounds({place.level - 1, x, y}).cells());
    });
}

void Page::drop_last_classes() {
    std::find_if(entries_.rbegin(), entries_.rend(), [](const Entry& one) {
        return one.classes != nullptr;
    })->classes = nullptr;
}

Entry Page::summarise() const {
    const Entry& first = entries_.front();
    const bool constant = std::ranges::all_of(entries_, [&](const Entry& other) {
        return other.is_constant() && other.fill == first.fill &&
               (other.summary.count == 0) == (first.summary.count == 0);
    });
    Entry whole{constant ? Entry::Kind::Constant : Entry::Kind::Stored, {}, first.fill, {}};
    for (const Summary& group : groups_) whole.summary.add(group);
    return whole;
}

}  // namespace k2r
