// Checksummed blocks, read from a source and written to a sink.
#pragma once

#include <memory>

#include "format/byte_io.h"
#include "format/directory.h"

namespace k2r {

// The source's size is taken once, and nothing is allocated for a block that lies beyond it.
class BlockReader {
  public:
    explicit BlockReader(const ByteSource& source) : source_(source), size_(source.size()) {}

    const ByteSource& source() const { return source_; }
    uint64_t size() const { return size_; }

    bool holds(const BlockRef& block) const {
        return block.offset <= size_ && block.size <= size_ - block.offset;
    }

    // Also reads, and drops, up to `ahead` more bytes, which a caching source then has at hand.
    Bytes read(const BlockRef& block, uint64_t ahead = 0) const;

    static void verify(const BlockRef& block, ByteSpan bytes);

  private:
    const ByteSource& source_;
    uint64_t size_;
};

// Appends blocks, in large writes.
class BlockWriter {
  public:
    BlockWriter(ByteSink& sink, uint64_t end) : sink_(sink), written_(end) {}

    uint64_t end() const { return written_ + pending_.size(); }

    BlockRef append(ByteSpan bytes);
    // Appends zeros, for fill() to replace once the contents are known.
    BlockRef reserve(uint64_t size);
    // Pads `bytes` to the size of `room`.
    BlockRef fill(const BlockRef& room, Bytes bytes);
    void flush();

  private:
    ByteSink& sink_;
    uint64_t written_;
    Bytes pending_;
};

}  // namespace k2r
