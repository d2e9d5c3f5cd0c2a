// STR: the packed R-tree as it is in memory, with 20 bytes for each entry.

#include "rectindex/index_parts.h"
#include "rectindex/str_tree.h"

namespace k2r {
namespace {

class StrIndex final : public TreeIndex {
  public:
    static void write(std::span<const Window> boxes, Bytes& out) {
        const StrTree tree(boxes);
        put_varint(out, tree.nodes().size());
        put_varint(out, tree.height());
        // The child counts of the inner nodes come first; they are the last of the nodes.
        Bytes counts;
        for (const StrTree::Node& node : tree.nodes()) {
            if (!node.is_item()) counts.push_back(static_cast<uint8_t>(node.count));
        }
        put_varint(out, counts.size());
        put_bytes(out, counts);
        for (const StrTree::Node& node : tree.nodes()) put(out, Entry{node.box, node.first});
    }

    explicit StrIndex(ByteReader& in)
        : size_(read_item_count(in)),
          height_(in.varint(32, "a tree is too deep")),
          counts_(in.take(in.varint(size_, "a tree has too many nodes"))),
          entries_(in.take(size_ * sizeof(Entry))) {}

    std::optional<Node> root() const override {
        return size_ == 0 ? std::nullopt : std::optional(node_at(size_ - 1, height_));
    }

    void append_children(const Node& node, std::vector<Node>& children) const override {
        const uint64_t first = static_cast<uint32_t>(node.link), count = node.link >> 32;
        require(first + count <= size_, "a node has children outside its tree");
        for (uint64_t i = first; i < first + count; ++i)
            children.push_back(node_at(i, node.height - 1));
    }

  private:
    struct Entry {
        Window box;
        uint32_t first;
    };

    Node node_at(uint64_t position, uint32_t height) const {
        const auto entry = load<Entry>(&entries_[position * sizeof(Entry)]);
        if (height == 0) return {entry.box, entry.first, 0};
        require(size_ - position <= counts_.size(), "a tree's levels are uneven");
        return {entry.box,
                uint64_t{counts_[counts_.size() - (size_ - position)]} << 32 | entry.first, height};
    }

    uint64_t size_;
    uint32_t height_;
    ByteSpan counts_, entries_;
};

}  // namespace

const RectIndexType str_tree_type = type_of<StrIndex>("STR");

}  // namespace k2r
