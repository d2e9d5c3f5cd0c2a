// The blocks that describe a file: one for the dataset, and a chain of them that lists the bands.
#pragma once

#include "base/iso_time.h"
#include "format/block_file.h"
#include "format/file.h"
#include "format/header.h"
#include "format/plane_id.h"
#include "tile/halving.h"

namespace k2r {

// The band count is kept in the root, not here.
Bytes write_info(const FileInfo& info);
// Throws Error if the file needs a feature that this release lacks.
FileInfo read_info(const BlockReader& blocks, const Header& header);

struct PlaneRecord {
    PlaneId id;
    uint32_t width = 0, height = 0;
    CellFormat format;
    Entry root;
    std::optional<Halving> halving =
        std::nullopt;  // if it is computed from the level above, and has no root
};

struct BandRecord {
    std::optional<Time> time;
    Bytes metadata;
    std::vector<PlaneRecord> planes;
};

// Some consecutive bands.
struct Catalogue {
    BlockRef previous;           // of size 0 for the first bands
    std::optional<Time> latest;  // of these bands and all before them
    std::vector<BandRecord> bands;
};

Bytes write_catalogue(const Catalogue& catalogue);
Catalogue read_catalogue(const BlockReader& blocks, const BlockRef& block, const FileInfo& info);

// Returns work(). If that finds damage, the error gains the name of the file.
template <class Work>
auto naming_header(const ByteSource& source, Work&& work) {
    try {
        return work();
    } catch (const CorruptData& cause) {
        throw CorruptData(source.name() + ": the header is damaged: " + cause.what());
    }
}

}  // namespace k2r
