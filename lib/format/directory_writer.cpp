#include "format/directory_writer.h"

namespace k2r {
namespace {

// In a page that is given room ahead, what each tile's classes may take on average.
constexpr size_t class_bytes = 24;

}  // namespace

void DirectoryWriter::reserve(unsigned level, ValueType type, BlockWriter& out) {
    const size_t entry_bytes = max_entry_bytes(type, layout_.bounds({level - 1, 0, 0}).cells()) +
                               (level == 1 ? class_bytes : 0);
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

    Page page(layout_.children(parent), std::move(row.extract(parent.x).mapped()));
    Entry above = page.summarise();
    if (!above.is_constant()) {
        Bytes bytes;
        page.write(bytes, layout_, parent);
        const auto room = rooms_.find({parent.level, parent.x, parent.y});
        // The classes only save time, so the last tiles can do without.
        while (room != rooms_.end() && bytes.size() > room->second.size) {
            page.drop_last_classes();
            bytes.clear();
            page.write(bytes, layout_, parent);
        }
        above.block =
            room == rooms_.end() ? out.append(bytes) : out.fill(room->second, std::move(bytes));
    }
    add(parent, above, out);
}

}  // namespace k2r
