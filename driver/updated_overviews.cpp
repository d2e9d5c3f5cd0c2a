// How an UpdatedDataset offers, builds and clears its overviews.

#include <utility>

#include "driver/updated_dataset.h"
#include "format/limits.h"
#include "io/errors.h"
#include "raster/band_source.h"
#include "raster/thematic.h"

namespace k2r {
namespace {

// Precondition: the band has that level.
const PlaneRecord& values_of(const BandRecord& band, size_t level) {
    return *std::ranges::find(band.planes, PlaneId{Role::Values, static_cast<uint8_t>(level)},
                              &PlaneRecord::id);
}

PlaneRecord blank_like(const PlaneRecord& full, Size size) {
    const auto width = static_cast<uint32_t>(size.width),
               height = static_cast<uint32_t>(size.height);
    const uint64_t fill = full.format.nodata.value_or(0);
    return {full.id, width, height, full.format,
            Entry::constant(full.format.type, fill, is_valid(full.format, fill),
                            uint64_t{width} * height)};
}

// As the GTiff driver decides it.
bool has_factor(Size level, Size full, int factor) {
    const int own = GDALComputeOvFactor(level.width, full.width, level.height, full.height);
    return own == factor || own == GDALOvLevelAdjust2(factor, full.width, full.height);
}

}  // namespace

Size UpdatedDataset::size_of_level(size_t which) const {
    const PlaneRecord& plane = values_of(editor_->record(0), which);
    return {static_cast<int>(plane.width), static_cast<int>(plane.height)};
}

bool UpdatedDataset::is_computed(uint32_t index, uint8_t which) const {
    return values_of(editor_->record(index), which).halving.has_value();
}

EditedLevel& UpdatedDataset::level(size_t which) {
    if (which == 0) return *this;
    std::unique_ptr<EditedLevel>& kept = levels_[which - 1];
    if (kept) return *kept;
    auto made = std::make_unique<EditedLevel>(*this, size_of_level(which), path_,
                                              static_cast<int>(editor_->info().shape.side()));
    made->number = which;
    for (GDALRasterBand* model : GetBands())
        made->add_band(model->GetRasterDataType(), value_type_of(*model) == ValueType::Int8);
    made->follow(*this);
    for (uint32_t index = 0; index < states_.size(); ++index)
        made->rest_on(index, editor_->band(index));
    kept = std::move(made);
    return *kept;
}

void UpdatedDataset::rest_on_editor(uint32_t index) {
    const StoredBand stored = editor_->band(index);
    rest_on(index, stored);
    for (const auto& overview : levels_) {
        if (overview) overview->rest_on(index, stored);
    }
    const char* method = nullptr;
    if (!levels_.empty() && is_computed(index, 1))
        method = name_of(values_of(editor_->record(index), 1).halving.value());
    band(index).SetMetadataItem(halving_item, method, "IMAGE_STRUCTURE");
}

// Once a band says that it holds classes, the levels that were averaged by default take its nearest
// cells. They are all computed then, which takes no time now.
void UpdatedDataset::keep_classes_in_overviews(uint32_t index) {
    const bool has_classes = kind_of(band(index)) == BandKind::Classes;
    if (std::exchange(states_[index].has_classes, has_classes) || !has_classes || levels_.empty() ||
        !states_[index].resampling.empty() ||
        values_of(editor_->record(index), 1).halving.value_or(Halving::Nearest) == Halving::Nearest)
        return;
    std::vector<PlaneRecord> planes = editor_->record(index).planes;
    for (PlaneRecord& plane : planes) {
        if (plane.id.overview > 0) plane.halving = Halving::Nearest;
    }
    editor_->set_planes(index, std::move(planes));
    band(index).SetMetadataItem(halving_item, name_of(Halving::Nearest), "IMAGE_STRUCTURE");
}

// `sizes` go from the largest down. Those that the file lacks, or all unless `keeps_old`, are
// blank.
void UpdatedDataset::set_levels(const std::vector<Size>& sizes, bool keeps_old) {
    std::vector<std::unique_ptr<EditedLevel>> levels(sizes.size());
    std::vector<std::optional<uint8_t>> old_numbers(sizes.size());
    for (size_t old = 1; old <= levels_.size(); ++old) {
        const size_t place = std::ranges::find(sizes, size_of_level(old)) - sizes.begin();
        const bool stays = keeps_old && place < sizes.size() && !old_numbers[place];
        if (stays) old_numbers[place] = old;
        if (!levels_[old - 1]) continue;
        levels_[old - 1]->number = stays ? std::optional<uint8_t>(place + 1) : std::nullopt;
        (stays ? levels[place] : removed_.emplace_back()) = std::move(levels_[old - 1]);
    }
    levels_ = std::move(levels);
    for (uint32_t index = 0; index < states_.size(); ++index) {
        std::vector<PlaneRecord> planes;
        const std::vector<PlaneRecord>& old = editor_->record(index).planes;
        for (const PlaneRecord& full : old) {
            if (full.id.overview > 0) continue;
            planes.push_back(full);
            for (size_t place = 0; place < sizes.size(); ++place) {
                const std::optional<uint8_t> number_before = old_numbers[place];
                planes.push_back(
                    number_before ? *std::ranges::find(old, PlaneId{full.id.role, *number_before},
                                                       &PlaneRecord::id)
                                  : blank_like(full, sizes[place]));
                planes.back().id.overview = place + 1;
            }
        }
        if (planes.size() != old.size() || !sizes.empty())
            editor_->set_planes(index, std::move(planes));
    }
    for (uint32_t index = 0; index < states_.size(); ++index) rest_on_editor(index);
    for (size_t place = 0; place < sizes.size(); ++place) {
        if (!old_numbers[place]) level(place + 1).is_blank = true;
    }
}

void UpdatedDataset::build_levels(const std::vector<Size>& sizes, const std::string& method,
                                  const Progress& progress) {
    Progress rest = progress;
    EditedLevel* above = this;
    // Level by level, since a band's mask may be another band, such as alpha.
    for (size_t which = 1; which <= levels_.size(); ++which) {
        if (std::ranges::count(sizes, size_of_level(which)) == 0) continue;
        // Each level is about a quarter of the work of the one before.
        const Progress share = rest.part(0, 0.75);
        rest = rest.part(0.75, 1);
        for (uint32_t index = 0; index < states_.size(); ++index) {
            EditedBand &from = above->band(index), &to = level(which).band(index);
            const Progress part = share.part(1.0 * index / nBands, (index + 1.0) / nBands);
            resample(from, to, method, part);
            if (editor_->band(index).plane({Role::Mask, 0}))
                resample(*from.stored_mask(), *to.stored_mask(), method_for_mask(method),
                         part.part(1, 1));
        }
        above = &level(which);
    }
    for (BandState& state : states_) state.resampling = method;
}

CPLErr UpdatedDataset::IBuildOverviews(const char* resampling, int count, const int* factors,
                                       int band_count, const int* bands, GDALProgressFunc progress,
                                       void* data, CSLConstList options) {
    if (has_external_overviews()) {
        if (count > 0 && check_overview_file() != CE_None) return CE_Failure;
        const CPLErr result = GDALPamDataset::IBuildOverviews(
            resampling, count, factors, band_count, bands, progress, data, options);
        if (count > 0 || result != CE_None) return result;
    }
    return guarded([&] {
        if (band_count != nBands)
            throw Error(file_->name() + ": overviews can only be built for all bands at once");
        const std::string method =
            count == 0 || EQUAL(resampling, "NONE") ? "" : parse_resampling(resampling).name;
        // So that a failure, or a cancel, costs only the overviews.
        commit();
        // The levels that a file offers by default give way to those that are asked for.
        bool keeps_old = count > 0;
        for (uint32_t index = 0; index < states_.size() && !levels_.empty(); ++index)
            keeps_old &= !is_computed(index, 1);
        std::vector<Size> all, asked;
        for (size_t which = 1; keeps_old && which <= levels_.size(); ++which)
            all.push_back(size_of_level(which));
        for (const int factor : std::span(factors, count)) {
            if (factor < 2)
                throw Error(file_->name() + ": an overview's factor must be at least 2");
            const auto same = std::ranges::find_if(
                all, [&](Size one) { return has_factor(one, size(), factor); });
            asked.push_back(same != all.end() ? *same : reduced(size(), factor));
            if (std::ranges::count(all, asked.back()) == 0) all.push_back(asked.back());
        }
        if (all.size() > max_overviews)
            throw Error(file_->name() + ": the overviews exceed the limit of 31");
        std::ranges::sort(all, std::greater(),
                          [](Size one) { return std::pair(one.width, one.height); });
        const Progress whole{progress, data};
        changing([&] {
            set_levels(all, keeps_old);
            if (!method.empty()) build_levels(asked, method, whole.part(0, 0.8));
        });
        commit();
        whole(1);
    });
}

}  // namespace k2r
