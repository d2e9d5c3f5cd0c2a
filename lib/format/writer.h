// Writes a file, or adds bands to one. Memory does not grow with the raster, and the bytes do not
// depend on the number of threads.
#pragma once

#include <set>

#include "base/iso_time.h"
#include "format/memory_file.h"
#include "format/plane.h"
#include "format/plane_id.h"
#include "format/plane_source.h"
#include "tile/halving.h"

namespace k2r {

using PlaneSources = std::vector<std::pair<PlaneId, PlaneSource>>;

// Overviews that the writer makes, each level from the one above.
struct Pyramid {
    uint8_t levels = 0;
    // Is given the band's values. A mask always takes the nearest cell.
    std::function<Halving(const Plane&)> choose;
};

struct BandSource {
    std::optional<Time> time;
    // Opaque here. Stored as its difference from the band before, so similar ones cost little.
    Bytes metadata;
    // The first is the full-resolution Values plane. Planes of one overview level share a size.
    PlaneSources planes;
    Pyramid pyramid = {};  // only if `planes` has no overviews
};

struct RasterSource {
    uint32_t width = 0, height = 0;
    Structure structure = Structure::K2Raster;
    TileShape shape;
    Bytes metadata;  // opaque here
    std::vector<BandSource> bands;
    Codecs codecs = Codecs::Speed;
};

struct WriteOptions {
    int threads = 0;  // 0 is every core; with 1, all calls come from the calling thread
    // Takes the share done. Returning false throws Cancelled.
    std::function<bool(double)> progress;
    // Stores the tiles of one place side by side for all bands. If false, a band is read to its
    // end before the next begins.
    bool interleave = true;
    // From a band's metadata. Bands may have one time if this tells them apart.
    std::function<std::string(const Bytes&)> series_of = [](const Bytes&) { return ""; };
    // If false, a pyramid's coarsest levels are stored as far as they add at most a twenty-fifth to
    // the bands, and the others are left to the reader. Format version 1 stores all.
    bool stores_all_levels = false;
    // Makes a file for the levels to wait in.
    std::function<std::shared_ptr<ByteFile>()> scratch = [] {
        return std::make_shared<MemoryFile>();
    };

    // The same, for a part of the work.
    WriteOptions part(double from, double to) const;
};

// Throws Error, naming the file `name`, if two bands of one series have one time.
std::set<std::pair<Time, std::string>> distinct_times(std::span<const BandSource> bands,
                                                      const std::string& name,
                                                      const WriteOptions& options);

// The file opens only after the last write, which follows a sync.
void write_file(ByteFile& file, const RasterSource& raster, const WriteOptions& options = {});

// `source` and `sink` are the same file, and the caller keeps other writers away from it. Until
// the last write, which follows a sync, the file holds the old bands; after it, the new ones too.
// Throws Error before any write if a band's size differs or its series has its time already.
void append_bands(const ByteSource& source, ByteSink& sink, std::span<const BandSource> bands,
                  const WriteOptions& options = {});

}  // namespace k2r
