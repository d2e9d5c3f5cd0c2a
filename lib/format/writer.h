// Writes a file, or adds bands to one. Memory does not grow with the raster, and the bytes do not
// depend on the number of threads.
#pragma once

#include <set>

#include "base/iso_time.h"
#include "format/byte_io.h"
#include "format/plane_id.h"
#include "format/plane_source.h"
#include "tile/tile_shape.h"

namespace k2r {

struct BandSource {
    std::optional<Time> time;
    // Opaque here. Stored as its difference from the band before, so similar ones cost little.
    Bytes metadata;
    // The first is the full-resolution Values plane. Planes of one overview level share a size.
    std::vector<std::pair<PlaneId, PlaneSource>> planes;
};

struct RasterSource {
    uint32_t width = 0, height = 0;
    Structure structure = Structure::K2Raster;
    TileShape shape;
    Bytes metadata;  // opaque here
    std::vector<BandSource> bands;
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
};

// Throws Error, naming the file `name`, if two bands of one series have one time.
std::set<std::pair<Time, std::string>> distinct_times(std::span<const BandSource> bands,
                                                      const std::string& name,
                                                      const WriteOptions& options);

// The file opens only after the last write, which follows a sync.
void write_file(ByteSink& sink, const RasterSource& raster, const WriteOptions& options = {});

// `source` and `sink` are the same file, and the caller keeps other writers away from it. Until
// the last write, which follows a sync, the file holds the old bands; after it, the new ones too.
// Throws Error before any write if a band's size differs or its series has its time already.
void append_bands(const ByteSource& source, ByteSink& sink, std::span<const BandSource> bands,
                  const WriteOptions& options = {});

}  // namespace k2r
