#include "format/halved_plane.h"

#include "base/threads.h"
#include "format/prefetch.h"
#include "format/read_window.h"

namespace k2r {
namespace {

// A level is made in pieces of this size. They are wide, because the next piece needs the first row
// and column of cells beyond each, and with that a whole row of patches.
constexpr uint32_t piece_width = 512, piece_height = 128;

Layout level_of(Layout layout, unsigned times) {
    for (; times > 0; --times)
        layout = {halved_side(layout.width), halved_side(layout.height), layout.log_tile_side};
    return layout;
}

class Halver {
  public:
    Halver(const Plane& base, Halving halving, unsigned times)
        : base_(base), halving_(halving), size_(size_of(base.type())), buffers_(times) {}

    Window base_window(unsigned level, Window window) const {
        while (level-- > 0) window = above(level, window);
        return window;
    }

    // Precondition: level > 0.
    void read(unsigned level, const LevelCells& to) {
        const Window& all = to.window;
        for (uint32_t y = all.y0 / piece_height * piece_height; y < all.y1; y += piece_height) {
            for (uint32_t x = all.x0 / piece_width * piece_width; x < all.x1; x += piece_width) {
                const Window piece = intersection(all, {x, y, x + piece_width, y + piece_height});
                const size_t first = (piece.y0 - all.y0) * to.stride + (piece.x0 - all.x0);
                read_piece(level, {piece, to.cells + first * size_,
                                   to.valid == nullptr ? nullptr : to.valid + first, to.stride});
            }
        }
    }

  private:
    // What the directory says of a window of the base.
    struct Survey {
        bool all_valid = true, is_constant = true;
        std::optional<Entry> first;
    };

    // The window of `level` that makes one of the next.
    Window above(unsigned level, const Window& window) const {
        const Layout layout = level_of(base_.layout(), level);
        return source_window(window, layout.width, layout.height);
    }

    void survey(Place place, const Window& window, Survey& found) const {
        const Entry entry = base_.entry(place);
        const Window bounds = base_.layout().bounds(place);
        const bool is_full =
            entry.kind != Entry::Kind::Estimated && entry.summary.count == bounds.cells();
        if (entry.is_constant() || place.level == 0 || (is_full && !found.is_constant)) {
            if (!found.first) found.first = entry;
            found.all_valid &= is_full;
            found.is_constant &= entry.is_constant() && entry.fill == found.first->fill &&
                                 is_full == (found.first->summary.count > 0);
            return;
        }
        for_each_cell(base_.layout().nodes(place.level - 1, intersection(window, bounds)),
                      [&](uint32_t x, uint32_t y) {
                          if (found.all_valid || found.is_constant)
                              survey({place.level - 1, x, y}, window, found);
                      });
    }

    void read_piece(unsigned level, const LevelCells& to) {
        check_cancelled();
        Survey found;
        survey({base_.layout().depth(), 0, 0}, base_window(level, to.window), found);
        const auto stride = static_cast<ptrdiff_t>(to.stride);
        if (found.is_constant) {
            fill_cells(base_.type(), found.first->fill, extent_of(to.window), to.cells,
                       stride * static_cast<ptrdiff_t>(size_));
            if (to.valid != nullptr)
                fill_cells(ValueType::UInt8, found.all_valid, extent_of(to.window), to.valid,
                           stride);
            return;
        }
        const Window window = above(level - 1, to.window);
        const bool needs_validity =
            !found.all_valid && (halving_ != Halving::Nearest || to.valid != nullptr);
        auto& buffer = buffers_[level - 1];
        const size_t bytes = window.cells() * (size_ + 1);
        if (buffer.second < bytes)
            buffer = {std::make_unique_for_overwrite<uint8_t[]>(bytes), bytes};
        uint8_t* cells = buffer.first.get();
        const LevelCells from{window, cells,
                              needs_validity ? cells + window.cells() * size_ : nullptr,
                              window.width()};
        if (level > 1) {
            read(level - 1, from);
        } else {
            const CellTarget target{&base_, from.cells,
                                    static_cast<ptrdiff_t>(from.stride * size_)};
            read_window({&target, 1}, window);
            if (needs_validity) read_validity(base_, window, from.valid);
        }
        const Layout layout = level_of(base_.layout(), level - 1);
        halve(halving_, base_.format(), layout.width, layout.height, from, to);
    }

    const Plane& base_;
    Halving halving_;
    size_t size_;
    // One for each level, with its size.
    std::vector<std::pair<std::unique_ptr<uint8_t[]>, size_t>> buffers_;
};

}  // namespace

PlaneSource halved_source(std::shared_ptr<const Plane> base, Halving halving, unsigned times,
                          int threads) {
    const Layout level = level_of(base->layout(), times);
    const CellFormat format = base->format();
    const auto read = [base = std::move(base), halving, times, threads](const Window& window,
                                                                        std::span<uint8_t> cells,
                                                                        std::span<uint8_t> valid) {
        const Plane* plane = base.get();
        if (plane->is_remote())
            prefetch({&plane, 1}, Halver(*plane, halving, times).base_window(times, window));
        // Strips of about one row of the base's tiles.
        const uint32_t rows = std::max(2 * piece_height >> times, 1U), first = window.y0 / rows;
        const auto read_strips = [&](size_t begin, size_t end) {
            const Window strips = intersection(
                window,
                window_of(window.x0, (first + begin) * rows, window.width(), (end - begin) * rows));
            const size_t skipped = size_t{strips.y0 - window.y0} * window.width();
            Halver(*plane, halving, times)
                .read(times, {strips, &cells[skipped * size_of(plane->type())],
                              valid.empty() ? nullptr : &valid[skipped], window.width()});
        };
        const size_t count = (window.y1 - 1) / rows + 1 - first;
        parallel_ranges(count, plane->is_remote() ? 1 : threads, read_strips);
    };
    return {level.width, level.height, format, true, read};
}

PlaneSource halved_from_stored(const StoredBand& band, PlaneId id, Halving halving, int threads) {
    PlaneId above{id.role, static_cast<uint8_t>(id.overview - 1)};
    while (band.plane(above)->direct_source() != nullptr) --above.overview;
    return halved_source(band.plane(above), halving, id.overview - above.overview, threads);
}

}  // namespace k2r
