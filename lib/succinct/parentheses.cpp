#include "succinct/parentheses.h"

namespace k2r {
namespace {

constexpr uint64_t block_size = 128;

}  // namespace

void write_parentheses(Bytes& out, std::span<const uint32_t> parents) {
    BitVectorBuilder bits;
    std::vector<uint32_t> open{0};
    bits.push(true);
    for (uint32_t node = 1; node <= parents.size(); ++node) {
        for (; open.back() != parents[node - 1]; open.pop_back()) bits.push(false);
        bits.push(true);
        open.push_back(node);
    }
    for (size_t i = 0; i < open.size(); ++i) bits.push(false);
    put_bytes(out, bits.bytes());
}

Parentheses::Parentheses(ByteReader& in, uint32_t size) : bits_(in, 2 * (uint64_t{size} + 1)) {
    const uint64_t leaves = std::bit_ceil(bits_.size() / block_size + 1);
    least_.assign(2 * leaves, INT32_MAX);
    int32_t level = 0;
    for (uint64_t position = 0; position <= bits_.size(); ++position) {
        require((level == 0) == (position == 0 || position == bits_.size()),
                "a tree is not balanced");
        int32_t& least = least_[leaves + position / block_size];
        least = std::min(least, level);
        if (position < bits_.size()) level += bits_[position] ? 1 : -1;
    }
    for (uint64_t i = leaves; i-- > 1;) least_[i] = std::min(least_[2 * i], least_[2 * i + 1]);
}

// The depth is 0 at both ends, so the search always ends.
uint64_t Parentheses::search(uint64_t position, int64_t wanted, bool forward) const {
    const uint64_t leaves = least_.size() / 2;
    for (int64_t level = depth(position); level > wanted;) {
        const uint64_t block = position / block_size;
        level += forward ? (bits_[position++] ? 1 : -1) : (bits_[--position] ? -1 : 1);
        uint64_t node = leaves + position / block_size;
        if (position / block_size == block || least_[node] <= wanted) continue;
        while (node % 2 == (forward ? 1U : 0U) || least_[node ^ 1] > wanted) node /= 2;
        for (node ^= 1; node < leaves;) {
            node = 2 * node + (forward ? 0 : 1);
            if (least_[node] > wanted) node ^= 1;
        }
        position = (node - leaves) * block_size + (forward ? 0 : block_size - 1);
        level = depth(position);
    }
    return position;
}

uint32_t Parentheses::closing_before(uint64_t position) const {
    if (bits_[position - 1]) return 0;
    return static_cast<uint32_t>(bits_.rank(search(position - 1, depth(position), false)));
}

uint32_t Parentheses::parent(uint32_t node) const {
    const uint64_t open = bits_.select(true, node);
    return static_cast<uint32_t>(bits_.rank(search(open, depth(open) - 1, false)));
}

uint32_t Parentheses::previous_sibling(uint32_t node) const {
    return closing_before(bits_.select(true, node));
}

uint32_t Parentheses::last_child(uint32_t node) const {
    const uint64_t open = bits_.select(true, node);
    return closing_before(search(open + 1, depth(open), true) - 1);
}

}  // namespace k2r
