// A file in memory.
#pragma once

#include <algorithm>

#include "format/byte_io.h"

namespace k2r {

class MemoryFile : public ByteFile {
  public:
    std::string name() const override { return "memory"; }
    uint64_t size() const override { return bytes.size(); }

    void read(uint64_t offset, std::span<uint8_t> out) const override {
        require(offset <= size() && out.size() <= size() - offset, "the file is truncated");
        std::copy_n(bytes.begin() + static_cast<ptrdiff_t>(offset), out.size(), out.begin());
    }

    void write(uint64_t offset, ByteSpan more) override {
        bytes.resize(std::max<uint64_t>(size(), offset + more.size()));
        std::copy(more.begin(), more.end(), bytes.begin() + static_cast<ptrdiff_t>(offset));
    }

    void sync() override {}

    Bytes bytes;
};

}  // namespace k2r
