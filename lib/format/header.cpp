#include "format/header.h"

#include "base/checksum.h"
#include "format/file.h"

namespace k2r {
namespace {

// The first byte and the line ends show damage by a transfer in text mode.
constexpr std::array<uint8_t, 8> signature{0x89, 'K', '2', 'R', '\r', '\n', 0x1a, '\n'};
constexpr size_t first_slot = 12, slot_size = 68;
static_assert(header_size == first_slot + 2 * slot_size);

std::optional<Root> read_slot(ByteSpan slot) {
    ByteReader in(slot);
    const Root root{in.get<uint64_t>(), in.get<uint64_t>(), in.get<uint32_t>(), read_ref(in),
                    read_ref(in)};
    if (root.generation == 0 || !checksum_matches(slot.first(slot_size - 8), in.get<uint64_t>())) {
        return std::nullopt;
    }
    return root;
}

}  // namespace

bool has_signature(ByteSpan head) {
    return head.size() >= signature.size() &&
           std::ranges::equal(head.first(signature.size()), signature);
}

void put_ref(Bytes& out, const BlockRef& block) {
    put(out, block.offset);
    put(out, block.size);
    put(out, block.checksum);
}

BlockRef read_ref(ByteReader& in) {
    return {in.get<uint64_t>(), in.get<uint32_t>(), in.get<uint64_t>()};
}

Header read_header(const ByteSource& source) {
    Bytes bytes(std::min<uint64_t>(header_size, source.size()));
    source.read(0, bytes);
    if (!has_signature(bytes)) throw Error(source.name() + ": not a K2R file");
    require(bytes.size() == header_size, "the file is truncated");
    const auto version = load<uint32_t>(&bytes[signature.size()]);
    if (version < 1 || version > format_version) {
        throw Error(source.name() + ": K2R format version " + std::to_string(version) +
                    " is not supported; this release reads versions 1 to " +
                    std::to_string(format_version));
    }
    const ByteSpan slots = ByteSpan(bytes).subspan(first_slot);
    const auto first = read_slot(slots.first(slot_size)), second = read_slot(slots.last(slot_size));
    require(first || second, "it has no valid root; it may never have been written to its end");
    const bool use_first = first && (!second || first->generation > second->generation);
    return {version, use_first ? *first : *second, use_first ? 1U : 0U, !first || !second};
}

Bytes blank_header() {
    Bytes bytes(signature.begin(), signature.end());
    put(bytes, format_version);
    bytes.resize(header_size);
    return bytes;
}

void commit_root(ByteSink& sink, const Root& root, unsigned spare_slot) {
    Bytes slot;
    put(slot, root.generation);
    put(slot, root.end);
    put(slot, root.band_count);
    put_ref(slot, root.info);
    put_ref(slot, root.catalogue);
    put(slot, checksum(slot));
    sink.sync();
    if (root.generation == 1) {
        // There is no older root to keep.
        put_bytes(slot, Bytes(slot));
        sink.write(first_slot, slot);
    } else {
        sink.write(first_slot + spare_slot * slot_size, slot);
        sink.sync();
        sink.write(first_slot + (1 - spare_slot) * slot_size, slot);
    }
    sink.sync();
}

}  // namespace k2r
