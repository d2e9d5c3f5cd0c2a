#include "format/directory_writer.h"

namespace k2r {

void DirectoryWriter::reserve(unsigned level, ValueType type, BlockWriter& out) {
    const size_t entry_bytes = max_entry_bytes(type, layout_.bounds({level - 1, 0, 0}).cells());
    for_each_cell(layout_.nodes(level, layout_.whole()), [&](uint32_t x, uint32_t y) {
        rooms_[{level, x, y}] = out.reserve(layout_.children({level, x, y}).cells() * entry_bytes);
    });
}

bool DirectoryWriter::is_last_child(Place place) const {
    const Window children = layout_.children(place.parent());
    return place.x + 1 == children.x1 && place.y + 1 == children.y1;
}

void DirectoryWriter::add(Place place, const Entry& entry, BlockWriter& out) {
    if (place.level == layout_.depth()) {
        root_ = entry;
        root_.classes = nullptr;
        return;
    }
    const Place parent = place.parent();
    auto& row = rows_[place.level];
    row[parent.x].push_back(entry);
    if (!is_last_child(place)) return;

    const Page page(layout_.children(parent), std::move(row.extract(parent.x).mapped()));
    Entry above = page.summarise();
    if (!above.is_constant()) {
        Bytes bytes;
        page.write(bytes, layout_, parent);
        const auto room = rooms_.find({parent.level, parent.x, parent.y});
        above.block =
            room == rooms_.end() ? out.append(bytes) : out.fill(room->second, std::move(bytes));
    }
    add(parent, above, out);
}

}  // namespace k2r
