// Grids as K2R files in memory.
#pragma once

#include "format/computed_plane.h"
#include "format/file.h"
#include "format/memory_file.h"
#include "format/writer.h"
#include "support/grid.h"

namespace k2r::test {

inline PlaneSource source_of(const Grid& grid) {
    return {grid.width, grid.height, grid.format, !grid.mask.empty(),
            [&grid](const Window& window, std::span<uint8_t> cells, std::span<uint8_t> mask) {
                std::ranges::copy(grid.cut(grid.cells, window), cells.begin());
                std::ranges::copy(grid.cut(grid.mask, window), mask.begin());
            }};
}

inline BandSource band_of(const Grid& grid, std::optional<Time> time = {}) {
    return {time, {}, {{PlaneId{}, source_of(grid)}}};
}

// Notes every read.
class CountingFile : public MemoryFile {
  public:
    void read(uint64_t offset, std::span<uint8_t> out) const override {
        MemoryFile::read(offset, out);
        const std::lock_guard lock(mutex_);
        reads.emplace_back(offset, out.size());
    }

    mutable std::vector<std::pair<uint64_t, uint64_t>> reads;

  private:
    mutable std::mutex mutex_;
};

// Fails its nth write or sync, after half of the bytes.
struct FailingSink : ByteFile {
    FailingSink(MemoryFile& to, int allowed) : file(to), left(allowed) {}

    std::string name() const override { return file.name(); }
    uint64_t size() const override { return file.size(); }
    void read(uint64_t offset, std::span<uint8_t> out) const override { file.read(offset, out); }

    void write(uint64_t offset, ByteSpan bytes) override {
        file.write(offset, left == 0 ? bytes.first(bytes.size() / 2) : bytes);
        sync();
    }

    void sync() override {
        if (left-- == 0) throw Error("disk full");
    }

    MemoryFile& file;
    int left;
};

inline std::shared_ptr<CountingFile> write_grids(std::span<const Grid> grids,
                                                 const TileShape& shape = {},
                                                 Structure structure = Structure::K2Raster,
                                                 int threads = 0, Codecs codecs = Codecs::Speed) {
    RasterSource raster{grids[0].width, grids[0].height, structure, shape, {}, {}, codecs};
    for (const Grid& grid : grids) raster.bands.push_back(band_of(grid));
    auto file = std::make_shared<CountingFile>();
    write_file(*file, raster, {threads, {}, true});
    return file;
}

// Whether every tile holds the grid's cells.
inline bool holds(const Plane& plane, const Grid& grid) {
    bool same = true;
    for_each_cell(plane.layout().nodes(0, grid.whole()), [&](uint32_t x, uint32_t y) {
        const Window bounds = plane.layout().bounds({0, x, y});
        Bytes cells(bounds.cells() * grid.cell_size());
        const auto stride = static_cast<ptrdiff_t>(bounds.width() * grid.cell_size());
        if (const Entry entry = plane.entry({0, x, y}); entry.is_constant()) {
            fill_cells(plane.type(), entry.fill, extent_of(bounds), cells.data(), stride);
        } else {
            plane.tile({0, x, y}, entry)
                ->tile->read({0, 0, bounds.width(), bounds.height()}, cells.data(), stride);
        }
        same &= cells == grid.cut(grid.cells, bounds);
    });
    return same;
}

inline bool holds(const File& file, std::span<const Grid> grids) {
    bool same = file.bands.size() == grids.size();
    for (size_t i = 0; same && i < grids.size(); ++i)
        same = holds(*file.bands[i].plane(), grids[i]);
    return same;
}

inline Grid terrain(uint64_t seed, uint32_t width, uint32_t height) {
    Random random(seed);
    Grid grid{width, height, {ValueType::Int16, 0}, {}, {}};
    for_each_cell(grid.whole(), [&](uint32_t x, uint32_t y) {
        put<int16_t>(grid.cells, x + y + random.below(4));
    });
    return grid;
}

enum class Storage { K2Raster, K2Acc, Computed, Smallest };

// The grids must outlive the planes.
inline std::vector<std::shared_ptr<const Plane>> planes_of(std::span<const Grid> grids,
                                                           const TileShape& shape,
                                                           Storage storage) {
    std::vector<std::shared_ptr<const Plane>> planes;
    if (storage == Storage::Computed) {
        const auto cache = std::make_shared<BlockCache>();
        for (const Grid& grid : grids)
            planes.push_back(std::make_shared<ComputedPlane>(source_of(grid), shape, cache));
        return planes;
    }
    const auto file = write_grids(
        grids, shape, storage == Storage::K2Acc ? Structure::K2Acc : Structure::K2Raster, 0,
        storage == Storage::Smallest ? Codecs::Size : Codecs::Speed);
    for (const StoredBand& band : open_file(file).bands) planes.push_back(band.plane());
    return planes;
}

}  // namespace k2r::test
