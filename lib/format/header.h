// The start of a file: signature, version and two copies of the root, which says where all else is.
#pragma once

#include <array>

#include "format/byte_io.h"
#include "format/directory.h"

namespace k2r {

constexpr size_t header_size = 148;

struct Root {
    uint64_t generation = 0;  // 1 for a new file, and one more for each append or update
    uint64_t end = 0;         // of the last block
    uint32_t band_count = 0;
    BlockRef info, catalogue;
};

struct Header {
    uint32_t version = 0;
    Root root;
    unsigned spare_slot = 0;  // losing this copy of the root loses nothing
    bool damaged_slot = false;
};

// Throws Error for another format or version, and CorruptData, without the file's name, for damage.
Header read_header(const ByteSource& source);

// A header with no root, which does not open.
Bytes blank_header();

// Writes each copy after a sync, the spare one first, so that one is whole at all times.
void commit_root(ByteSink& sink, const Root& root, unsigned spare_slot);

void put_ref(Bytes& out, const BlockRef& block);
BlockRef read_ref(ByteReader& in);

}  // namespace k2r
