#include "format/editor.h"

#include <utility>

#include "format/features.h"
#include "format/limits.h"

namespace k2r {
namespace {

constexpr size_t editor_cache_bytes = size_t{16} << 20;

}  // namespace

Editor::Editor(std::shared_ptr<ByteFile> file, int threads)
    : file_(std::move(file)),
      threads_(threads),
      cache_(std::make_shared<BlockCache>(editor_cache_bytes)) {
    naming_header(*file_, [&] {
        header_ = read_header(*file_);
        const BlockReader blocks(*file_);
        info_ = read_info_to_change(blocks, header_);
        list_ = read_band_list(blocks, header_.root, info_);
    });
    if (info_.version == 1)
        throw Error(file_->name() +
                    ": a file of format version 1 cannot be updated in place; convert it with "
                    "gdal_translate old.k2r new.k2r");
    replaced_.insert(list_.replaced.begin(), list_.replaced.end());
    out_.emplace(*file_, header_.root.end);
    flush();
}

File Editor::view() const {
    File file{info_, {}, {}};
    for (uint32_t index = 0; index < info_.band_count; ++index) file.bands.push_back(band(index));
    file.dead_share = dead_share(list_.dead_bytes, out_->end());
    return file;
}

StoredBand Editor::band(uint32_t index) const {
    return open_band(written_, index, record(index), info_.shape, cache_, threads_);
}

BandRecord& Editor::change(uint32_t band) {
    ++revision_;
    replaced_.insert(band);
    return list_.bands[band];
}

void Editor::flush() {
    out_->flush();
    written_ = std::make_shared<OpenSource>(OpenSource{file_, BlockReader(*file_)});
}

void Editor::set_metadata(Bytes metadata) {
    check_metadata_size(metadata.size());
    info_.metadata = std::move(metadata);
    has_new_info_ = true;
    ++revision_;
}

void Editor::describe_band(uint32_t band, std::optional<Time> time, Bytes metadata) {
    check_metadata_size(metadata.size());
    if (time == record(band).time && metadata == record(band).metadata) return;
    change(band).time = time;
    change(band).metadata = std::move(metadata);
}

void Editor::set_planes(uint32_t band, std::vector<PlaneRecord> planes) {
    for (const auto& [id, plane] : this->band(band).planes) {
        const uint64_t offset = plane->root().block.offset;
        const auto is_kept = [&](const PlaneRecord& one) {
            return !one.halving && one.root.block.offset == offset;
        };
        if (offset != 0 && std::ranges::none_of(planes, is_kept))
            list_.dead_bytes += stored_bytes(*plane);
    }
    std::ranges::sort(
        planes, {}, [](const PlaneRecord& one) { return std::pair(one.id.overview, one.id.role); });
    change(band).planes = std::move(planes);
}

std::vector<Window> Editor::rewrite(uint32_t band, PlaneId id, const PlaneEdit& edit) {
    const std::shared_ptr<const Plane> plane = this->band(band).plane(id);
    precondition(plane && plane->direct_source() == nullptr,
                 "only a stored plane can be rewritten");
    PlaneRewriter rewriter(*plane, edit, info_, *out_, threads_);
    const Entry root = rewriter.run();
    if (rewriter.changed().empty() && edit.source.format == plane->format()) return {};
    flush();
    list_.dead_bytes += rewriter.dead_bytes();
    // The levels that are computed from it have its format.
    for (PlaneId next = id; PlaneRecord & one : change(band).planes) {
        if (one.id != next || (one.id != id && !one.halving)) continue;
        if (one.id == id) one.root = root;
        one.format = edit.source.format;
        ++next.overview;
    }
    return rewriter.changed();
}

void Editor::commit() {
    if (revision_ == committed_revision_) return;
    Root root = header_.root;
    if (allow_changes(info_.features) || has_new_info_) {
        list_.dead_bytes += root.info.size;
        root.info = out_->append(write_info(info_));
    }
    if (root.catalogue.offset != list_.unchanged.offset) list_.dead_bytes += root.catalogue.size;
    std::optional<Time> latest;
    for (const BandRecord& band : list_.bands) latest = std::max(latest, band.time);
    // Each update writes all replaced bands again. Listing every band anew once those are many
    // keeps the mean cost near the square root of the number of bands.
    if (replaced_.size() * replaced_.size() > 2 * list_.bands.size()) {
        list_.unchanged = out_->append(write_catalogue({{}, latest, list_.bands}));
        list_.dead_bytes += std::exchange(list_.listed_bytes, list_.unchanged.size);
        replaced_.clear();
    }
    Catalogue newest{list_.unchanged, {}, {}, {++list_.updates, list_.dead_bytes, {}}};
    for (const uint32_t index : replaced_) newest.changes.replaced.emplace(index, record(index));
    root.catalogue = out_->append(write_catalogue(newest));
    flush();
    root.end = out_->end();
    ++root.generation;
    // From the first write of the root on, the new blocks may be in use.
    file_->sync();
    header_.root = root;
    commit_root(*file_, root, header_.spare_slot);
    has_new_info_ = false;
    committed_revision_ = revision_;
}

}  // namespace k2r
