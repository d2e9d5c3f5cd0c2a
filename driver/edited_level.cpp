#include "driver/edited_level.h"

#include <utility>

#include "base/threads.h"
#include "driver/band.h"
#include "driver/updated_dataset.h"
#include "io/errors.h"
#include "io/guard.h"
#include "raster/band_source.h"

namespace k2r {
namespace {

// Whether `data` is what the band has in that window. Programs such as gdal_rasterize write back
// all that they have read. Precondition: the cells of a row lie side by side.
bool holds_already(const BandCells& band, const Request& request, const uint8_t* data) {
    const GSpacing row = request.window.width() * request.cell_step;
    Bytes old(row * request.window.height());
    try {
        const BandBuffer buffer{&band, old.data()};
        read_bands({&buffer, 1}, {request.window, request.type, request.cell_step, row});
    } catch (const CorruptData&) {
        return false;  // writing over a damaged tile mends it
    }
    for (size_t at = 0; at < old.size(); at += row, data += request.row_step) {
        if (std::memcmp(&old[at], data, row) != 0) return false;
    }
    return true;
}

}  // namespace

EditedBand::EditedBand(EditedLevel& level, GDALDataType type, bool is_signed_byte)
    : StagedBand(level, type, is_signed_byte), level_(level) {}

// While this is still the class that compares blocks with the file.
EditedBand::~EditedBand() {
    GDALRasterBand::FlushCache(true);
}

void EditedBand::describe_as(BandDescription about) {
    sDescription = about.description;
    for (const auto& [domain, items] : std::exchange(about.metadata, {})) {
        if (domain != "IMAGE_STRUCTURE") oMDMD.SetMetadata(list_of(items).List(), domain.c_str());
    }
    if (about.attributes) about.attributes.reset(about.attributes->Clone());
    about_ = std::move(about);
}

void EditedBand::rest_on(BandCells cells) {
    forget_blocks([&] {
        is_computed_ = cells.values->direct_source() != nullptr;
        base_ = std::move(cells);
    });
}

EditedBand* EditedBand::stored_mask() {
    return nBand > 0 && mask_kind_of(*this) >= MaskKind::Own
               ? static_cast<EditedBand*>(GetMaskBand())
               : nullptr;
}

CellFormat EditedBand::format() {
    return cell_format_of(value_type_of(*this), about_.nodata);
}

void EditedBand::read_unwritten(Cell block, std::span<uint8_t> bytes) {
    read_block(base_.value(), block, nBlockXSize, bytes);
}

bool EditedBand::is_as_unwritten(Cell block, ByteSpan bytes) {
    const GSpacing size = GDALGetDataTypeSizeBytes(eDataType);
    const Window bounds = base_.value().values->layout().bounds({0, block.x, block.y});
    return holds_already(*base_, {bounds, eDataType, size, size * nBlockXSize}, bytes.data());
}

CPLErr EditedBand::check_writable() const {
    return guarded([&] {
        const std::string name = level_.whole().GetDescription();
        if (!level_.number) throw Error(name + ": this overview has been removed");
        if (is_computed_)
            throw Error(name +
                        ": this overview is computed, and cannot be written; gdaladdo stores it");
    });
}

CPLErr EditedBand::IWriteBlock(int column, int row, void* data) {
    return check_writable() != CE_None ? CE_Failure : StagedBand::IWriteBlock(column, row, data);
}

CPLErr EditedBand::IRasterIO(GDALRWFlag mode, int x, int y, int width, int height, void* data,
                             int buffer_width, int buffer_height, GDALDataType type,
                             GSpacing cell_step, GSpacing row_step, GDALRasterIOExtraArg* extra) {
    if (mode == GF_Write && check_writable() != CE_None) return CE_Failure;
    // An overview follows the cells that were written before, and not the other way round.
    if (level_.number > 0 &&
        guarded([&] { level_.whole().bring_overviews_up_to_date(); }) != CE_None)
        return CE_Failure;
    const Request request{window_of(x, y, width, height), type, cell_step, row_step, extra};
    constexpr uint64_t many_cells = 1U << 22;
    if (request.window.cells() >= many_cells && request.is_direct(buffer_width, buffer_height) &&
        cell_step == GDALGetDataTypeSizeBytes(type) &&
        GDALDataTypeIsConversionLossy(eDataType, type) == FALSE && !is_computed_)
        return guarded([&] { transfer_many(mode, request, static_cast<uint8_t*>(data)); });
    return StagedBand::IRasterIO(mode, x, y, width, height, data, buffer_width, buffer_height, type,
                                 cell_step, row_step, extra);
}

// Only the blocks that were written, or are to be, go through GDAL's cache.
void EditedBand::transfer_many(GDALRWFlag mode, const Request& request, uint8_t* data) {
    if (GDALRasterBand::FlushCache(false) != CE_None) throw_gdal_error("cannot stage the pixels");
    const std::set<Cell> written = written_blocks();
    const Layout& layout = base_.value().values->layout();
    const Window tiles = layout.nodes(0, request.window);
    const auto tile_at = [&](size_t job) {
        return Cell{static_cast<uint32_t>(tiles.x0 + job % tiles.width()),
                    static_cast<uint32_t>(tiles.y0 + job / tiles.width())};
    };
    const auto part_of = [&](Cell tile) {
        return intersection(request.window, layout.bounds({0, tile.x, tile.y}));
    };
    const auto place_of = [&](const Window& part) {
        return data + (part.y0 - request.window.y0) * request.row_step +
               (part.x0 - request.window.x0) * request.cell_step;
    };
    Bytes is_done(tiles.cells());
    parallel_ranges(is_done.size(), configured_threads(), [&](size_t begin, size_t end) {
        for (size_t job = begin; job < end; ++job) {
            if (written.contains(tile_at(job))) continue;
            const Request own{part_of(tile_at(job)), request.type, request.cell_step,
                              request.row_step};
            const BandBuffer buffer{&*base_, place_of(own.window)};
            if (mode == GF_Read) read_bands({&buffer, 1}, own);
            is_done[job] = mode == GF_Read || holds_already(*base_, own, buffer.data);
        }
    });
    const Progress progress = request.progress();
    for (size_t job = 0; job < is_done.size(); ++job) {
        if (is_done[job] != 0) continue;
        const Window part = part_of(tile_at(job));
        const int width = static_cast<int>(part.width()), height = static_cast<int>(part.height());
        if (RasterIO(mode, static_cast<int>(part.x0), static_cast<int>(part.y0), width, height,
                     place_of(part), width, height, request.type, request.cell_step,
                     request.row_step, nullptr) != CE_None)
            throw_gdal_error("cannot stage the pixels");
        progress.report(static_cast<double>(job) / static_cast<double>(is_done.size()));
    }
    progress.report(1);
}

CPLErr EditedBand::CreateMaskBand(int flags) {
    return guarded([&] {
        if (level_.number != 0 || nBand == 0)
            throw Error("only a band at full resolution can be given a mask");
        level_.whole().create_mask(
            (flags & GMF_PER_DATASET) != 0 ? std::nullopt : std::optional<uint32_t>(nBand - 1));
    });
}

int EditedBand::GetOverviewCount() {
    if (level_.number != 0) return 0;
    UpdatedDataset& whole = level_.whole();
    if (!whole.has_external_overviews()) return whole.overview_count();
    return nBand > 0 ? StagedBand::GetOverviewCount() : 0;
}

GDALRasterBand* EditedBand::GetOverview(int index) {
    if (index < 0 || index >= GetOverviewCount()) return nullptr;
    UpdatedDataset& whole = level_.whole();
    if (whole.has_external_overviews()) return StagedBand::GetOverview(index);
    GDALRasterBand* overview = nullptr;
    guarded([&] {
        whole.bring_overviews_up_to_date();
        EditedBand& band = whole.level(index + 1).band((nBand > 0 ? nBand : owner_) - 1);
        overview = nBand > 0 ? &band : band.stored_mask();
    });
    return overview;
}

template <class Ask>
CPLErr EditedBand::ask_reader(Ask&& ask) {
    GDALRasterBand* band = nullptr;
    guarded([&] {
        if (!level_.number) throw Error("this overview has been removed");
        Dataset& reader = level_.whole().reader();
        band = &(*level_.number == 0 ? reader : reader.overview(*level_.number - 1))
                    .band(nBand > 0 ? nBand : owner_);
        if (nBand == 0) band = band->GetMaskBand();
    });
    return band != nullptr ? ask(*band) : CE_Failure;
}

CPLErr EditedBand::GetStatistics(int approximate, int force, double* min, double* max, double* mean,
                                 double* deviation) {
    return ask_reader([&](GDALRasterBand& band) {
        return band.GetStatistics(approximate, force, min, max, mean, deviation);
    });
}

CPLErr EditedBand::ComputeStatistics(int approximate, double* min, double* max, double* mean,
                                     double* deviation, GDALProgressFunc progress, void* data) {
    return ask_reader([&](GDALRasterBand& band) {
        const CPLErr result =
            band.ComputeStatistics(approximate, min, max, mean, deviation, progress, data);
        for (const char* name : statistics_items)
            set_item(name, result == CE_None ? band.GetMetadataItem(name) : nullptr);
        return result;
    });
}

CPLErr EditedBand::ComputeRasterMinMax(int approximate, double* range) {
    return ask_reader(
        [&](GDALRasterBand& band) { return band.ComputeRasterMinMax(approximate, range); });
}

CPLErr EditedBand::GetHistogram(double min, double max, int bucket_count, GUIntBig* buckets,
                                int include_outside, int approximate, GDALProgressFunc progress,
                                void* data) {
    return ask_reader([&](GDALRasterBand& band) {
        return band.GetHistogram(min, max, bucket_count, buckets, include_outside, approximate,
                                 progress, data);
    });
}

EditedLevel::EditedLevel(UpdatedDataset& whole, Size size, const std::string& path, int tile_side)
    : StagedDataset(size.width, size.height, path, tile_side), whole_(whole) {}

std::unique_ptr<StagedBand> EditedLevel::make_band(GDALDataType type, bool is_signed_byte) {
    return std::make_unique<EditedBand>(*this, type, is_signed_byte);
}

void EditedLevel::add_mask(uint32_t index, MaskKind kind) {
    EditedBand& masked = band(index);
    masked.set_apart(kind != MaskKind::Shared);
    if (kind < MaskKind::Own) return;
    // NOLINTNEXTLINE(bugprone-parent-virtual-call): the overrides would change the file
    if ((kind == MaskKind::Own ? masked.StagedBand::CreateMaskBand(0)
                               : StagedDataset::CreateMaskBand(GMF_PER_DATASET)) != CE_None)
        throw std::bad_alloc();
    int& owner = masked.stored_mask()->owner_;
    if (owner == 0) owner = masked.GetBand();
}

void EditedLevel::rest_on(uint32_t index, const StoredBand& stored) {
    const uint8_t level = number.value();
    EditedBand& own = band(index);
    own.rest_on({stored.plane({Role::Values, level}), stored.plane({Role::Imaginary, level})});
    const auto plane = stored.plane({Role::Mask, level});
    if (EditedBand* mask = own.stored_mask(); mask != nullptr && plane) {
        mask->rest_on({plane, nullptr});
    } else if (mask == nullptr) {
        own.GetMaskBand()->FlushCache(false);
    }
}

void EditedLevel::follow(EditedLevel& full) {
    oMDMD.SetMetadataItem("NODATA_VALUES", full.GetMetadataItem("NODATA_VALUES"));
    for (uint32_t index = 0; index < static_cast<uint32_t>(nBands); ++index) {
        EditedBand &own = band(index), &model = full.band(index);
        own.about_.nodata = model.about_.nodata;
        own.about_.colour = model.about_.colour;
        own.about_.palette = model.about_.palette;
        add_mask(index, mask_kind_of(model));
    }
}

bool EditedLevel::has_writes() {
    flush_blocks();
    for (uint32_t index = 0; index < static_cast<uint32_t>(nBands); ++index) {
        const EditedBand* mask = band(index).stored_mask();
        if (!band(index).written_blocks().empty() ||
            (mask != nullptr && !mask->written_blocks().empty()))
            return true;
    }
    return false;
}

}  // namespace k2r
