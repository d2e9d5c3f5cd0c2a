// The blocks that describe a file: one for the dataset, and a chain of them that lists the bands.
#pragma once

#include <map>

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
// The same, but it also refuses a truncated file, and a feature that only writers need to know.
FileInfo read_info_to_change(const BlockReader& blocks, const Header& header);

struct PlaneRecord {
    PlaneId id;
    uint32_t width = 0, height = 0;
    CellFormat format;
    Entry root;
    // Set if it is computed from the level above, and has no root.
    std::optional<Halving> halving = std::nullopt;
};

inline bool has_brief_root(const FileInfo& info, const PlaneRecord& plane) {
    return info.version > 1 && uint64_t{plane.width} * plane.height <= most_brief_cells;
}

struct BandRecord {
    std::optional<Time> time;
    Bytes metadata;
    std::vector<PlaneRecord> planes;
};

// What updates have done to the bands that the other catalogues list.
struct Changes {
    uint64_t updates = 0;
    uint64_t dead_bytes = 0;  // of blocks that nothing points to any more
    std::map<uint32_t, BandRecord> replaced;
};

// Some consecutive bands. The newest catalogue of a file that has been updated has none, but
// changes.
struct Catalogue {
    BlockRef previous;           // of size 0 for the first bands
    std::optional<Time> latest;  // of these bands and all before them
    std::vector<BandRecord> bands;
    Changes changes = {};
};

// The bands of a file, as they are after all changes.
struct BandList {
    std::vector<BandRecord> bands;
    uint64_t updates = 0, dead_bytes = 0;
    std::vector<uint32_t> replaced;
    BlockRef unchanged;         // the newest catalogue that lists bands
    uint64_t listed_bytes = 0;  // of that one and those before it
};

inline double dead_share(uint64_t dead_bytes, uint64_t size) {
    return dead_bytes < size ? static_cast<double>(dead_bytes) / static_cast<double>(size) : 0;
}

// If `last_only`, the list holds the last band alone.
BandList read_band_list(const BlockReader& blocks, const Root& root, const FileInfo& info,
                        bool last_only = false);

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
