// Streams planes into tiles and pages. The calling thread does all reading, writing and reporting,
// while the others encode.
#pragma once

#include "format/catalogue.h"
#include "format/directory_writer.h"
#include "format/writer.h"

namespace k2r {

class PlaneWriter {
  public:
    // Both must outlive this.
    PlaneWriter(const FileInfo& info, const PlaneSources& planes);

    // Sets aside room for the top pages at full resolution, so that a reader finds them in the
    // same request as the header.
    void reserve_top_pages(BlockWriter& out);

    // Returns a record for each plane.
    std::vector<PlaneRecord> write(BlockWriter& out, const WriteOptions& options);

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
    std::vector<Target> targets_;
};

}  // namespace k2r
