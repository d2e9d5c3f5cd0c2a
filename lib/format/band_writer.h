// Writes the planes of some bands, and makes their pyramids.
#pragma once

#include "format/catalogue.h"
#include "format/writer.h"

namespace k2r {

class BandWriter {
  public:
    // All three must outlive this. Throws Error if the bands break the format's limits.
    BandWriter(const FileInfo& info, std::span<const BandSource> bands,
               const WriteOptions& options);

    bool leaves_levels_to_reader() const;
    // What `catalogue` can take once it lists the bands.
    uint64_t max_catalogue_bytes(Catalogue catalogue) const;

    // `written` reads what `out` writes.
    std::vector<BandRecord> write(const ByteSource& written, BlockWriter& out,
                                  bool is_new_file) const;

  private:
    bool stores_all_levels() const { return options_.stores_all_levels || info_.version == 1; }
    // With every level of a pyramid still to be computed by the reader, and no roots.
    std::vector<BandRecord> outline() const;

    const FileInfo& info_;
    std::span<const BandSource> bands_;
    const WriteOptions& options_;
    uint8_t levels_ = 0;  // of the highest pyramid
};

}  // namespace k2r
