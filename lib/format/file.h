// An open file. It is immutable, keeps the view it had when opened, and may be shared between
// threads. Damage throws CorruptData, naming the file and, where it applies, the tile.
#pragma once

#include <memory>

#include "base/iso_time.h"
#include "format/byte_io.h"
#include "format/plane.h"
#include "format/plane_id.h"

namespace k2r {

// Whether a file that begins with `head` claims to be K2R, of any version.
bool has_signature(ByteSpan head);

// The newest version of the format, which new files have.
constexpr uint32_t format_version = 2;

// Something in a file that not every release may know.
struct FormatFeature {
    std::string name;
    bool is_needed_to_read = true;  // else only to change the file
};

struct FileInfo {
    uint32_t width = 0, height = 0;
    Structure structure = Structure::K2Raster;
    TileShape shape;
    uint32_t band_count = 0;
    Bytes metadata;
    uint32_t version = format_version;
    Codecs codecs = Codecs::Speed;  // for new tiles
    std::vector<FormatFeature> features = {};
};

struct StoredBand {
    std::optional<Time> time;
    Bytes metadata;
    // The first is the full-resolution Values plane.
    std::vector<std::pair<PlaneId, std::shared_ptr<const Plane>>> planes;

    // Null if the band has no such plane.
    std::shared_ptr<const Plane> plane(PlaneId id = {}) const;
};

struct File {
    FileInfo info;
    std::vector<StoredBand> bands;
    // One line if the file opened but is known to be damaged, else empty.
    std::string damage;
    double dead_share = 0;  // of its bytes, which updates have left unused
    uint64_t stamp = 0;     // differs after any change
};

// Reads the header and the catalogue of bands. The planes keep `source` and `cache` alive.
// Overviews are computed on up to `threads`, where 0 is every core.
File open_file(const std::shared_ptr<const ByteSource>& source,
               const std::shared_ptr<BlockCache>& cache = std::make_shared<BlockCache>(),
               int threads = 1);

// The same for the newest band alone, at a cost that does not depend on the number of bands.
File open_last_band(const std::shared_ptr<const ByteSource>& source);

}  // namespace k2r
