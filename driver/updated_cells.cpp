// How an UpdatedDataset encodes the cells that were written, level by level.

#include "driver/updated_dataset.h"
#include "raster/band_source.h"
#include "raster/overview_refresh.h"

namespace k2r {

std::string UpdatedDataset::current_nodata_values() {
    const char* values = GetMetadataItem("NODATA_VALUES");
    return values != nullptr ? values : "";
}

bool UpdatedDataset::has_other_validity(uint32_t index) {
    const MaskKind mask = mask_kind_of(band(index));
    return mask != states_[index].mask ||
           (mask == MaskKind::Derived && nodata_values_ != current_nodata_values());
}

bool UpdatedDataset::has_other_validity_or_format(uint32_t index) {
    return has_other_validity(index) ||
           band(index).format() != editor_->record(index).planes[0].format;
}

void UpdatedDataset::bring_overviews_up_to_date() {
    if (is_encoding_) return;
    bool is_due = has_writes();
    for (uint32_t index = 0; index < states_.size() && !is_due; ++index)
        is_due = has_other_validity_or_format(index);
    if (is_due) changing([&] { encode_cells(); });
}

void UpdatedDataset::encode_cells() {
    for (const auto& overview : levels_) {
        if (overview) overview->follow(*this);
    }
    const uint64_t revision = editor_->revision();
    std::vector<bool> differs(states_.size());
    for (uint32_t index = 0; index < states_.size(); ++index) {
        keep_classes_in_overviews(index);
        differs[index] = has_other_validity_or_format(index);
    }
    const std::vector<Changed> full = encode_level(*this);
    std::vector<Changed> above = full;
    for (size_t which = 1; which <= levels_.size(); ++which) {
        bool is_needed = levels_[which - 1] != nullptr;
        for (uint32_t index = 0; index < states_.size(); ++index) {
            refresh(which, index, above[index]);
            is_needed |=
                !is_computed(index, which) && (differs[index] || levels_[which - 1] != nullptr);
        }
        if (is_needed) encode_level(level(which));
    }
    nodata_values_ = current_nodata_values();
    for (uint32_t index = 0; index < states_.size(); ++index) {
        states_[index].mask = mask_kind_of(band(index));
        if (editor_->revision() != revision) rest_on_editor(index);
        if (full[index].values.empty()) continue;
        for (const char* name : statistics_items) band(index).SetMetadataItem(name, nullptr);
    }
}

std::vector<UpdatedDataset::Changed> UpdatedDataset::encode_level(EditedLevel& level) {
    level.flush_blocks();
    const uint8_t which = level.number.value();
    // A mask that is derived may follow from any band.
    std::set<Cell> in_any_band;
    for (uint32_t index = 0; index < states_.size(); ++index)
        in_any_band.merge(level.band(index).written_blocks());
    std::vector<Changed> changed(states_.size());
    for (uint32_t index = 0; index < states_.size(); ++index) {
        if (is_computed(index, which)) continue;
        EditedBand& own = level.band(index);
        const auto rewrite = [&](Role role, EditedBand& from, const CellFormat& format,
                                 GDALRasterBand* mask, const std::set<Cell>& tiles,
                                 bool has_other_mask) {
            const PlaneId id{role, which};
            const std::vector<PlaneRecord>& planes = editor_->record(index).planes;
            const auto plane = std::ranges::find(planes, id, &PlaneRecord::id);
            if (plane == planes.end() ||
                (tiles.empty() && !has_other_mask && plane->format == format))
                return;
            std::vector<Window>& parts =
                role == Role::Mask ? changed[index].mask : changed[index].values;
            std::ranges::copy(
                editor_->rewrite(index, id,
                                 {source_of(from, role, format, mask), tiles, has_other_mask}),
                std::back_inserter(parts));
        };
        const MaskKind kind = mask_kind_of(own);
        std::set<Cell> tiles = kind == MaskKind::Derived ? in_any_band : own.written_blocks();
        if (EditedBand* mask = own.stored_mask()) {
            std::set<Cell> masked = mask->written_blocks();
            rewrite(Role::Mask, *mask, {}, nullptr, masked, false);
            tiles.merge(masked);
        }
        rewrite(Role::Values, own, own.format(),
                kind != MaskKind::None ? own.GetMaskBand() : nullptr, tiles,
                has_other_validity(index) || (level.is_blank && kind != MaskKind::None));
        rewrite(Role::Imaginary, own, {own.format().type, {}}, nullptr, own.written_blocks(),
                false);
    }
    level.is_blank = false;
    return changed;
}

// Writes what follows from the changes into a band of a level. `above` then holds that level's own.
void UpdatedDataset::refresh(uint8_t which, uint32_t index, Changed& above) {
    const Size finer = size_of_level(which - 1), own = size_of_level(which);
    const bool is_stored = !is_computed(index, which);
    for (const Role role : {Role::Mask, Role::Values}) {
        std::vector<Window>& parts = role == Role::Mask ? above.mask : above.values;
        if (parts.empty()) continue;
        if (!is_stored) {
            parts = parts_below(parts, finer, own, "AVERAGE");
            continue;
        }
        const auto band_at = [&](size_t one) -> EditedBand& {
            return role == Role::Mask ? *level(one).band(index).stored_mask()
                                      : level(one).band(index);
        };
        const StoredBand stored = editor_->band(index);
        std::string method = states_[index].resampling;
        if (role == Role::Mask) method = method_for_mask(method);
        if (method.empty()) method = default_resampling(band(index), *stored.plane());
        parts = parts_below(parts, finer, own, method);
        if (const auto halving =
                own == halved(finer) ? halving_for(band_at(0), method) : std::nullopt) {
            refresh_by_halving(stored, {role, which}, *halving, parts, band_at(which),
                               configured_threads());
        } else {
            // When GDAL makes a whole level, a mask or alpha masks itself. For a part, it has to be
            // told.
            EditedBand& from = band_at(which - 1);
            const bool masks_itself = from.IsMaskBand() && nodata_of(from).index() == 0;
            if (masks_itself) from.SetNoDataValue(0);
            refresh_by_resampling(from, method, parts, band_at(which));
            if (masks_itself) from.DeleteNoDataValue();
        }
    }
}

}  // namespace k2r
