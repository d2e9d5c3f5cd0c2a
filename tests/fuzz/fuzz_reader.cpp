// Opens any bytes as a file, and reads and queries it. The fuzzing build ignores checksums, so
// that mutated files get past them. Seed it with tests/golden.

#include "format/file.h"
#include "format/memory_file.h"
#include "format/read_window.h"
#include "io/errors.h"
#include "query/distribution.h"
#include "query/extremes.h"
#include "query/maximal_blocks.h"
#include "query/range_queries.h"
#include "query/totals.h"
#include "raster/description_bytes.h"

namespace k2r {
namespace {

// A failed step must not hide the steps after it.
template <class Work>
void attempt(Work&& work) {
    try {
        work();
    } catch (const Error&) {
    }
}

void exercise(const std::shared_ptr<const Plane>& plane) {
    // A few bytes can truthfully describe a vast raster, so only its last corner is read.
    constexpr uint32_t side = 100;
    const Layout& layout = plane->layout();
    const Window window{layout.width - std::min(layout.width, side),
                        layout.height - std::min(layout.height, side), layout.width, layout.height};
    const KeyRange keys{plane->root().summary.min + 1,
                        plane->root().summary.max / 2 + plane->root().summary.min / 2};
    const Band band{plane};
    Cursor cursor;
    const Region region(cursor, *plane, window);
    attempt([&] { cursor.key_at(*plane, window.x0, window.y1 - 1); });
    attempt([&] { weight_in_range(region, keys); });
    attempt([&] { for_each_maximal_block(cursor, *plane, window, keys, [](const Square&) {}); });
    attempt([&] { total(region, true); });
    attempt([&] { Distribution(region, band); });
    attempt([&] { best_cells(cursor, *plane, window, KeyOrder(band, End::Highest), {}, 3); });
    attempt([&] {
        Bytes cells(window.cells() * size_of(plane->type())), mask(window.cells());
        source_of(plane, true).read(window, cells, mask);
    });
}

void exercise(ByteSpan bytes) {
    const auto source = std::make_shared<MemoryFile>();
    put_bytes(source->bytes, bytes);
    const File file = open_file(source);
    const Quiet quiet;
    attempt([&] { parse_dataset_description(file.info.metadata); });
    size_t budget = 12;
    for (const StoredBand& band : file.bands) {
        attempt([&] { parse_band_description(band.metadata); });
        for (const auto& [id, plane] : band.planes) {
            if (budget-- == 0) return;
            // The corner of a computed level is made from a far larger one.
            constexpr uint64_t most_cells = 1U << 16;
            if (plane->direct_source() == nullptr ||
                band.plane()->layout().whole().cells() <= most_cells)
                exercise(plane);
        }
    }
}

}  // namespace
}  // namespace k2r

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    k2r::attempt([&] { k2r::exercise({data, size}); });
    return 0;
}
