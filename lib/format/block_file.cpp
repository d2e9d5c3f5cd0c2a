#include "format/block_file.h"

#include "base/checksum.h"

namespace k2r {
namespace {

constexpr size_t write_size = size_t{1} << 20;

uint32_t block_size(uint64_t size) {
    if (size > UINT32_MAX) throw Error("the metadata of all bands together exceeds 4 GiB");
    return static_cast<uint32_t>(size);
}

}  // namespace

Bytes BlockReader::read(const BlockRef& block, uint64_t ahead) const {
    require(holds(block), "the file is truncated");
    Bytes bytes(std::min(block.size + ahead, size_ - block.offset));
    source_.read(block.offset, bytes);
    bytes.resize(block.size);
    verify(block, bytes);
    return bytes;
}

void BlockReader::verify(const BlockRef& block, ByteSpan bytes) {
    require(checksum_matches(bytes, block.checksum), "its checksum does not match");
}

BlockRef BlockWriter::append(ByteSpan bytes) {
    const BlockRef block{end(), block_size(bytes.size()), checksum(bytes)};
    put_bytes(pending_, bytes);
    if (pending_.size() >= write_size) flush();
    return block;
}

BlockRef BlockWriter::reserve(uint64_t size) {
    return append(Bytes(block_size(size)));
}

BlockRef BlockWriter::fill(const BlockRef& room, Bytes bytes) {
    precondition(bytes.size() <= room.size, "a block outgrew its room");
    bytes.resize(room.size);
    if (room.offset >= written_) {
        std::ranges::copy(bytes, pending_.begin() + static_cast<ptrdiff_t>(room.offset - written_));
    } else {
        sink_.write(room.offset, bytes);
    }
    return {room.offset, room.size, checksum(bytes)};
}

void BlockWriter::flush() {
    if (pending_.empty()) return;
    sink_.write(written_, pending_);
    written_ += pending_.size();
    pending_.clear();
}

}  // namespace k2r
