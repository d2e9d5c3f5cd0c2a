// Streams the planes of some bands into tiles and pages. The calling thread does all reading,
// writing and reporting, while the others encode.
#pragma once

#include "format/catalogue.h"
#include "format/directory_writer.h"
#include "format/writer.h"

namespace k2r {

class PlaneWriter {
  public:
    // Throws Error if the bands break the format's limits.
    PlaneWriter(const FileInfo& info, std::span<const BandSource> bands);

    // Sets aside room for the top pages at full resolution, so that a reader finds them in the
    // same request as the header.
    void reserve_top_pages(BlockWriter& out);

    void write(BlockWriter& out, const WriteOptions& options);

    // The roots are final after write().
    std::vector<BandRecord> records() const;

  private:
    struct Target {
        PlaneId id;
        const PlaneSource* source;
        DirectoryWriter directory;
    };
    using Group = std::vector<Target*>;
    struct Batch;

    std::vector<Group> make_groups(bool interleave);
    void encode(Batch& batch) const;
    static void store(const Batch& batch, BlockWriter& out);

    const FileInfo& info_;
    std::span<const BandSource> bands_;
    std::vector<Target> targets_;
};

}  // namespace k2r
