#include "succinct/wavelet_tree.h"

namespace k2r {

void write_wavelet_tree(Bytes& out, std::vector<uint32_t> symbols) {
    const unsigned levels = symbols.empty() ? 0 : bits_for(std::ranges::max(symbols));
    put<uint8_t>(out, levels);
    for (unsigned bit = levels; bit-- > 0;) {
        BitVectorBuilder bits;
        for (const uint32_t symbol : symbols) bits.push((symbol >> bit & 1) != 0);
        put_bytes(out, bits.bytes());
        for (auto first = symbols.begin(), next = first; first != symbols.end(); first = next) {
            while (next != symbols.end() && (*next ^ *first) >> bit <= 1) ++next;
            if (next - first > 1)
                std::stable_partition(first, next,
                                      [bit](uint32_t symbol) { return (symbol >> bit & 1) == 0; });
        }
    }
}

WaveletTree::WaveletTree(ByteReader& in, uint32_t size) : size_(size) {
    for (uint64_t levels = in.varint(32, "a wavelet tree is too deep"); levels > 0; --levels) {
        levels_.emplace_back(in, size);
    }
}

}  // namespace k2r
