#include "raster/thematic.h"

#include <unordered_map>

#include "format/read_window.h"
#include "raster/band_source.h"

namespace k2r {
namespace {

// ERDAS and ArcGIS also keep the histograms of measurements in such tables.
bool has_class_table(GDALRasterBand& band) {
    const GDALRasterAttributeTable* table = band.GetDefaultRAT();
    return table != nullptr && table->GetRowCount() > 0 && table->GetTableType() == GRTT_THEMATIC;
}

// As ERDAS and ArcGIS put it.
bool is_called_thematic(GDALRasterBand& band) {
    for (GDALMajorObject* owner :
         std::initializer_list<GDALMajorObject*>{&band, band.GetDataset()}) {
        for (const char* name : {"LAYER_TYPE", "RepresentationType", "DataType"}) {
            const char* value = owner != nullptr ? owner->GetMetadataItem(name) : nullptr;
            if (value != nullptr && EQUAL(value, "thematic")) return true;
        }
    }
    return band.GetMetadataItem("flag_values") != nullptr ||
           band.GetMetadataItem("flag_masks") != nullptr;
}

// Tiles whose cells differ, spread over the plane.
std::vector<Window> sample_tiles(const Plane& plane) {
    constexpr size_t most = 16;
    const Layout& layout = plane.layout();
    std::vector<Place> places{{layout.depth(), 0, 0}};
    while (!places.empty() && places[0].level > 0) {
        std::vector<Place> below;
        for (const Place& page : places) {
            for_each_cell(layout.children(page), [&](uint32_t x, uint32_t y) {
                const Summary summary = plane.entry({page.level - 1, x, y}).summary;
                if (summary.min < summary.max) below.push_back({page.level - 1, x, y});
            });
        }
        places.resize(std::min(below.size(), most));
        for (size_t i = 0; i < places.size(); ++i)
            places[i] = below[(2 * i + 1) * below.size() / (2 * places.size())];
    }
    std::vector<Window> tiles(places.size());
    std::ranges::transform(places, tiles.begin(),
                           [&](Place place) { return layout.bounds(place); });
    return tiles;
}

}  // namespace

BandKind kind_of(GDALRasterBand& band) {
    const CSLConstList categories = band.GetCategoryNames();
    if (band.GetColorTable() != nullptr || (categories != nullptr && *categories != nullptr) ||
        has_class_table(band) || is_called_thematic(band))
        return BandKind::Classes;
    const GDALColorInterp colour = band.GetColorInterpretation();
    const bool is_imagery = colour > GCI_PaletteIndex;
    const bool is_packed = band.GetScale() != 1 || band.GetOffset() != 0;
    return is_imagery || is_packed || is_complex(band) ? BandKind::Measurements : BandKind::Unknown;
}

bool holds_classes(const Plane& plane) {
    struct Counts {
        uint64_t cells = 0, repeats = 0;  // of the cell to the left
    };
    std::unordered_map<uint64_t, Counts> values;
    for (const Window& window : sample_tiles(plane)) {
        Bytes cells(window.cells() * size_of(plane.type())), valid(window.cells());
        const CellTarget target{&plane, cells.data(),
                                static_cast<ptrdiff_t>(cells.size() / window.height())};
        read_window({&target, 1}, window);
        read_validity(plane, window, valid.data());
        auto last = values.end();
        for (unsigned cell = 0; cell < valid.size(); ++cell) {
            if (valid[cell] == 0) continue;
            const uint64_t bits = bits_at({{}, cells.data()}, plane.type(), cell, 0);
            const bool repeats = last != values.end() && last->first == bits;
            if (!repeats) {
                const double value =
                    double_from_key(plane.type(), key_from_bits(plane.type(), bits));
                if (value != std::floor(value)) return false;
                last = values.try_emplace(bits).first;
            }
            ++last->second.cells;
            last->second.repeats += repeats;
        }
    }
    constexpr size_t very_few = 32, few = 255;
    if (values.size() <= very_few) return true;
    Counts all, commonest;
    for (const auto& [bits, counts] : values) {
        all = {all.cells + counts.cells, all.repeats + counts.repeats};
        if (std::tie(counts.cells, counts.repeats) > std::tie(commonest.cells, commonest.repeats))
            commonest = counts;
    }
    // The commonest value may be the background of an image.
    const uint64_t percent =
        100 * (all.repeats - commonest.repeats) / (all.cells - commonest.cells);
    return percent >= (values.size() <= few ? 50 : 80);
}

}  // namespace k2r
