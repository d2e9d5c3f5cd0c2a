// Where a file's bytes come from and go to. Both throw Error, naming the file, when they fail.
#pragma once

#include <string>

#include "base/bytes.h"

namespace k2r {

struct ByteRange {
    uint64_t offset;
    std::span<uint8_t> out;
};

// Safe to call from several threads at once.
class ByteSource {
  public:
    virtual ~ByteSource() = default;

    virtual std::string name() const = 0;
    virtual uint64_t size() const = 0;
    // Fills `out` completely.
    virtual void read(uint64_t offset, std::span<uint8_t> out) const = 0;
    virtual void read_many(std::span<const ByteRange> ranges) const {
        for (const ByteRange& range : ranges) read(range.offset, range.out);
    }
    // Whether each read waits for a network, so that reads are worth planning.
    virtual bool is_remote() const { return false; }
    // The longest gap worth reading through to make one read of two.
    virtual uint64_t cheap_gap() const { return 4096; }
};

class ByteSink {
  public:
    virtual ~ByteSink() = default;

    // `offset` is at most the size so far.
    virtual void write(uint64_t offset, ByteSpan bytes) = 0;
    // Returns once all earlier writes would survive a crash.
    virtual void sync() = 0;
};

// What is written to it can be read back.
class ByteFile : public ByteSource, public ByteSink {};

}  // namespace k2r
