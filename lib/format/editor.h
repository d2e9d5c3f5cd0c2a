// Changes a file in place. New blocks go after the end, and nothing points to them until commit()
// switches the root, so the file holds the old raster or the new one at every moment.
#pragma once

#include "format/plane_rewriter.h"
#include "format/stored_plane.h"

namespace k2r {

class Editor {
  public:
    // The caller keeps other writers away. Throws Error if this release cannot change the file.
    // `threads` is as in WriteOptions.
    Editor(std::shared_ptr<ByteFile> file, int threads);

    // These show the changes so far. What they return stays as it is through later ones.
    File view() const;
    StoredBand band(uint32_t index) const;

    // Grows with each change.
    uint64_t revision() const { return revision_; }
    const FileInfo& info() const { return info_; }
    const BandRecord& record(uint32_t band) const { return list_.bands[band]; }

    // After any of these has thrown, the editor is of no further use.
    void set_metadata(Bytes metadata);
    void describe_band(uint32_t band, std::optional<Time> time, Bytes metadata);
    // Each is one of the band's planes, perhaps at another level, or a constant or computed one.
    void set_planes(uint32_t band, std::vector<PlaneRecord> planes);
    // Returns the parts whose cells or validity changed. Precondition: the plane is stored.
    std::vector<Window> rewrite(uint32_t band, PlaneId id, const PlaneEdit& edit);
    // Writes nothing if nothing has changed.
    void commit();

    // No root points to a byte beyond this.
    uint64_t used_size() const { return header_.root.end; }

  private:
    BandRecord& change(uint32_t band);
    void flush();

    std::shared_ptr<ByteFile> file_;
    int threads_;
    Header header_;
    FileInfo info_;
    BandList list_;
    std::set<uint32_t> replaced_;
    uint64_t revision_ = 0, committed_revision_ = 0;
    bool has_new_info_ = false;
    std::optional<BlockWriter> out_;
    std::shared_ptr<const OpenSource> written_;
    std::shared_ptr<BlockCache> cache_;
};

}  // namespace k2r
