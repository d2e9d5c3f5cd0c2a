// Static indexes of rectangles, queried in place. All but the STR R-tree are from Brisaboa, Luaces,
// Navarro and Seco, "Space-Efficient Representations of Rectangle Datasets Supporting Orthogonal
// Range Querying".
#pragma once

#include <memory>
#include <optional>

#include "base/bytes.h"
#include "base/window.h"

namespace k2r {

class RectIndex {
  public:
    struct Node {
        Window box;
        uint64_t link = 0;    // an item's id, else where the children are
        uint32_t height = 0;  // 0 for an item
    };

    virtual ~RectIndex() = default;

    // Appends the ids of the rectangles that meet a window, which is not empty, each once.
    virtual void query(const Window& window, std::vector<uint32_t>& ids) const = 0;

    // Only the R-trees can be walked; the others have no root.
    virtual std::optional<Node> root() const { return std::nullopt; }
    virtual void append_children(const Node& /*node*/, std::vector<Node>& /*children*/) const {}
};

struct RectIndexType {
    std::string_view name;
    // An id is a position in `boxes`. Empty boxes are left out.
    void (*write)(std::span<const Window> boxes, Bytes& out);
    // The bytes must outlive the index. Damaged ones throw CorruptData, here or in a query, or give
    // wrong ids; they never lead outside the bytes.
    std::unique_ptr<RectIndex> (*read)(ByteReader& in);
};

// CR, STR, IS, IS-FF, IS-IIS, SE-PQ and WTR. Files store a type as its position here.
std::span<const RectIndexType> rect_index_types();

}  // namespace k2r
