// CR: the lossless CR-tree. An STR tree whose entries are sorted by their left side and coded as
// differences: left from the entry before, bottom from the parent, and then width and height.

#include <array>

#include "rectindex/index_parts.h"
#include "rectindex/str_tree.h"

namespace k2r {
namespace {

// Left, bottom, width, height and link. Each node has its own bit width for each.
using Fields = std::array<uint64_t, 5>;
constexpr unsigned count_bits = 4, width_bits = 6;

class CrTree final : public TreeIndex {
  public:
    static void write(std::span<const Window> boxes, Bytes& out) {
        const StrTree tree(boxes, 1U << count_bits);
        Bytes nodes;
        put(out, tree.empty() ? Window{} : tree.root().box);
        put_varint(out, tree.height());
        put_varint(out, tree.empty() ? 0 : write_node(tree, tree.root(), nodes));
        put_varint(out, nodes.size());
        put_bytes(out, nodes);
    }

    explicit CrTree(ByteReader& in) {
        root_.box = in.get<Window>();
        root_.height = in.varint(32, "a tree is too deep");
        root_.link = in.varint();
        nodes_ = in.take(in.varint());
    }

    std::optional<Node> root() const override {
        return root_.box.empty() ? std::nullopt : std::optional(root_);
    }

    void append_children(const Node& node, std::vector<Node>& children) const override {
        require(node.link < nodes_.size(), "a node lies outside its tree");
        BitReader bits(nodes_, 8 * node.link);
        const uint64_t count = bits.read(count_bits) + 1;
        std::array<unsigned, 5> widths;
        for (unsigned& width : widths) width = bits.read(width_bits);
        const auto next = [&](size_t field) {
            return static_cast<uint32_t>(bits.read(widths[field]));
        };
        uint32_t left = node.box.x0;
        for (uint64_t i = 0; i < count; ++i) {
            left += next(0);
            const uint32_t bottom = node.box.y0 + next(1);
            children.push_back({{left, bottom, left + next(2) + 1, bottom + next(3) + 1},
                                bits.read(widths[4]),
                                node.height - 1});
        }
    }

  private:
    // Returns the node's link: an item's id, or the offset of an inner node's entries.
    static uint64_t write_node(const StrTree& tree, const StrTree::Node& node, Bytes& out) {
        if (node.is_item()) return node.first;
        std::vector<StrTree::Node> children(tree.children(node).begin(), tree.children(node).end());
        std::ranges::stable_sort(children, {},
                                 [](const StrTree::Node& child) { return child.box.x0; });
        std::vector<Fields> entries;
        Fields any{};
        for (uint32_t left = node.box.x0; const StrTree::Node& child : children) {
            const Window& box = child.box;
            entries.push_back({box.x0 - left, box.y0 - node.box.y0, box.width() - 1,
                               box.height() - 1, write_node(tree, child, out)});
            left = box.x0;
            for (size_t field = 0; field < any.size(); ++field) any[field] |= entries.back()[field];
        }
        const uint64_t offset = out.size();
        BitWriter bits(out);
        bits.write(entries.size() - 1, count_bits);
        for (const uint64_t value : any) bits.write(bits_for(value), width_bits);
        for (const Fields& entry : entries) {
            for (size_t field = 0; field < any.size(); ++field)
                bits.write(entry[field], bits_for(any[field]));
        }
        bits.finish();
        return offset;
    }

    Node root_;
    ByteSpan nodes_;
};

}  // namespace

const RectIndexType cr_tree_type = type_of<CrTree>("CR");

}  // namespace k2r
