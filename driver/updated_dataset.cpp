#include "driver/updated_dataset.h"

#include <cpl_minixml.h>

#include <utility>

#include "driver/band.h"
#include "io/errors.h"
#include "io/guard.h"
#include "raster/band_source.h"
#include "raster/conversion.h"
#include "raster/description_bytes.h"
#include "raster/thematic.h"

namespace k2r {

struct UpdatedDataset::Parts {
    std::string path;
    std::unique_ptr<FileLock> lock;
    std::shared_ptr<VsiFile> file;
    std::unique_ptr<Editor> editor;
};

GDALDataset* UpdatedDataset::open(GDALOpenInfo* info) {
    std::unique_ptr<UpdatedDataset> dataset;
    const CPLErr result = guarded([&] {
        const std::string name = info->pszFilename;
        if (!is_native_or_memory(name))
            throw Error(name +
                        ": a K2R file can be updated only on a file system that can lock it and "
                        "write within it; work on a local copy");
        if (exists(name + ".msk"))
            throw Error(name +
                        ": it cannot be updated while its mask is in a .msk file; gdal_translate "
                        "takes that in");
        Parts parts{absolute_path(name), std::make_unique<FileLock>(name),
                    std::make_shared<VsiFile>(name, "r+b"), nullptr};
        parts.editor = std::make_unique<Editor>(parts.file, configured_threads());
        const std::unique_ptr<Dataset> stored = Dataset::of(parts.editor->view(), *parts.file);
        dataset.reset(new UpdatedDataset(parts, *stored));
        dataset->SetDescription(name.c_str());
        dataset->take_in_sidecar();
        dataset->oOvManager.Initialize(dataset.get(), name.c_str(), info->GetSiblingFiles());
    });
    return result == CE_None ? dataset.release() : nullptr;
}

UpdatedDataset::UpdatedDataset(Parts& parts, Dataset& stored)
    : EditedLevel(*this, {stored.GetRasterXSize(), stored.GetRasterYSize()}, parts.path,
                  static_cast<int>(parts.editor->info().shape.side())),
      path_(parts.path),
      lock_(std::move(parts.lock)),
      file_(parts.file),
      editor_(std::move(parts.editor)),
      levels_(stored.overview_count()) {
    oMDMD.SetMetadata(stored.GetMetadata("IMAGE_STRUCTURE"), "IMAGE_STRUCTURE");
    for (uint32_t index = 0; const StoredBand& record : stored.file().bands) {
        RasterBand& model = stored.band(static_cast<int>(index) + 1);
        if (!model.cells().imaginary && !model.cells().is_plain())
            throw Error(file_->name() + ": updating Float16 cells needs GDAL 3.11");
        add_band(model.GetRasterDataType(), record.plane()->type() == ValueType::Int8);
        for (const std::string& item : strings_of(model.GetMetadata("IMAGE_STRUCTURE")))
            band(index).SetMetadataItem(item.substr(0, item.find('=')).c_str(),
                                        CPLParseNameValue(item.c_str(), nullptr),
                                        "IMAGE_STRUCTURE");
        const BandDescription about = parse_band_description(record.metadata);
        states_.push_back({{},
                           about.mask,
                           about.resampling,
                           record.time && find_item(items_of(about.metadata), time_item).empty()});
        ++index;
    }
    take_description(stored);
    for (uint32_t index = 0; index < states_.size(); ++index) {
        add_mask(index, states_[index].mask);
        rest_on(index, stored.file().bands[index]);
        states_[index].described = to_bytes(description(index));
        states_[index].has_classes = kind_of(band(index)) == BandKind::Classes;
    }
    described_ = to_bytes(description());
    nodata_values_ = current_nodata_values();
}

UpdatedDataset::~UpdatedDataset() {
    finish(nullptr, nullptr);
}

void UpdatedDataset::take_description(GDALDataset& from) {
    about_ = describe_but_for_crs(from);
    for (const auto& [domain, items] : std::exchange(about_.metadata, {}))
        oMDMD.SetMetadata(list_of(items).List(), domain.c_str());
    // Parsing a CRS takes longer than all the rest of a small update.
    const DatasetDescription stored = parse_dataset_description(editor_->info().metadata);
    about_.crs = stored.crs;
    about_.control_crs = stored.control_crs;
    for (uint32_t index = 0; index < states_.size(); ++index)
        band(index).describe_as(describe(*from.GetRasterBand(static_cast<int>(index) + 1)));
}

DatasetDescription UpdatedDataset::description() {
    DatasetDescription now = describe_but_for_crs(*this);
    now.crs = about_.crs;
    now.control_crs = about_.control_crs;
    return now;
}

BandDescription UpdatedDataset::description(uint32_t index) {
    BandDescription now = describe(band(index));
    now.resampling = states_[index].resampling;
    return now;
}

// It would override whatever is set from now on. Until it is gone, it says the same as the file.
void UpdatedDataset::take_in_sidecar() {
    const std::string sidecar = path_ + ".aux.xml";
    if (!exists(sidecar) || !CPLTestBool(CPLGetConfigOption("GDAL_PAM_ENABLED", "YES"))) return;
    // GDAL ignores one that does not parse, so it overrides nothing and is left for its owner.
    if (const Quiet quiet; !CPLXMLTreeCloser(CPLParseXMLFile(sidecar.c_str()))) return;
    GDALOpenInfo info(path_.c_str(), GA_ReadOnly);
    std::unique_ptr<GDALDataset> seen(Dataset::open(&info));
    if (!seen) throw_gdal_error(sidecar + ": cannot read it");
    take_description(*seen);
    about_.crs = Crs::of(seen->GetSpatialRef());
    about_.control_crs = Crs::of(seen->GetGCPSpatialRef());
    seen.reset();
    commit();
    if (VSIUnlink(sidecar.c_str()) != 0)
        throw Error(sidecar + ": cannot remove it: " + VSIStrerror(errno));
}

CPLErr UpdatedDataset::SetGeoTransform(compat::TransformIn transform) {
    const GeoTransform given = compat::transform_of(transform);
    // Either is how programs take a geotransform away.
    const bool is_none = given == GeoTransform{} || given == GeoTransform{0, 1, 0, 0, 0, 1};
    about_.geotransform = is_none ? std::nullopt : std::optional(given);
    if (is_none || about_.control_points.empty()) return CE_None;
    CPLError(CE_Warning, CPLE_AppDefined, "%s: the geotransform replaces its GCPs", path_.c_str());
    about_.control_points.clear();
    about_.control_crs = {};
    control_crs_.reset();
    return CE_None;
}

// As in a GeoTIFF, the newer of the two stays. GDAL's programs would prefer the geotransform.
CPLErr UpdatedDataset::SetGCPs(int count, const GDAL_GCP* points, const OGRSpatialReference* crs) {
    const CPLErr result = EditedLevel::SetGCPs(count, points, crs);
    if (result == CE_None && count > 0 && std::exchange(about_.geotransform, std::nullopt))
        CPLError(CE_Warning, CPLE_AppDefined, "%s: the GCPs replace its geotransform",
                 path_.c_str());
    return result;
}

CPLErr UpdatedDataset::CreateMaskBand(int /*flags*/) {
    return guarded([&] { create_mask(std::nullopt); });
}

void UpdatedDataset::create_mask(std::optional<uint32_t> index) {
    const MaskKind kind = index ? MaskKind::Own : MaskKind::Shared;
    const uint32_t owner = index.value_or(0), end = index ? *index + 1 : nBands;
    for (uint32_t one = owner; one < end; ++one) {
        if (band(one).stored_mask() != nullptr && mask_kind_of(band(one)) != kind)
            throw Error(file_->name() + ": band " + std::to_string(one + 1) +
                        " has a mask of another kind already");
    }
    changing([&] {
        encode_cells();
        const bool is_new = band(owner).stored_mask() == nullptr;
        for (uint32_t one = owner; one < end; ++one) {
            std::vector<PlaneRecord> planes;
            for (PlaneRecord plane : editor_->record(one).planes) {
                if (plane.halving == Halving::Average) plane.halving = Halving::MaskedAverage;
                planes.push_back(plane);
                if (one != owner || !is_new || plane.id.role != Role::Values) continue;
                planes.push_back({{Role::Mask, plane.id.overview},
                                  plane.width,
                                  plane.height,
                                  {},
                                  Entry::constant(ValueType::UInt8, 0, true,
                                                  uint64_t{plane.width} * plane.height),
                                  plane.halving ? std::optional(Halving::Nearest) : std::nullopt});
            }
            editor_->set_planes(one, std::move(planes));
            add_mask(one, kind);
        }
        for (const auto& overview : levels_) {
            if (overview) overview->follow(*this);
        }
        for (uint32_t one = owner; one < end; ++one) rest_on_editor(one);
    });
}

void UpdatedDataset::encode_descriptions() {
    const DatasetDescription whole = description();
    Bytes bytes = to_bytes(whole);
    const bool is_new = bytes != described_;
    if (is_new) editor_->set_metadata(bytes);
    // What could not be read was reported when the file was written.
    const Quiet quiet;
    BandLabeller labeller(whole.metadata, path_),
        before(parse_dataset_description(described_).metadata, path_);
    described_ = std::move(bytes);
    for (uint32_t index = 0; BandState & state : states_) {
        const BandRecord& record = editor_->record(index);
        BandDescription about = description(index);
        const Bytes old_bytes = std::exchange(state.described, to_bytes(about));
        if ((is_new && record.time) || old_bytes != state.described) {
            state.shows_own_time &=
                record.time && find_item(items_of(std::as_const(about).metadata), time_item) ==
                                   format_time(*record.time);
            if (state.shows_own_time) put_item(items_of(about.metadata), time_item, "");
            std::optional<Time> time = settle_for_storing(about, band(index).format(), labeller);
            // A time that was given on appending stays, until the metadata comes to say another.
            if (state.shows_own_time &&
                time == before.label(parse_band_description(record.metadata)).time)
                time = record.time;
            if (state.shows_own_time && time != record.time) {
                band(index).SetMetadataItem(time_item, time ? format_time(*time).c_str() : nullptr);
                state.described = to_bytes(description(index));
            }
            editor_->describe_band(index, time, to_bytes(about));
        }
        ++index;
    }
}

Dataset& UpdatedDataset::reader() {
    changing([&] {
        encode_cells();
        encode_descriptions();
    });
    if (!reader_ || reader_revision_ != editor_->revision()) {
        reader_ = Dataset::of(editor_->view(), *file_);
        reader_revision_ = editor_->revision();
        reader_->SetDescription(GetDescription());
    }
    return *reader_;
}

void UpdatedDataset::commit() {
    changing([&] {
        encode_cells();
        encode_descriptions();
        editor_->commit();
    });
}

compat::FlushResult UpdatedDataset::FlushCache(bool /*at_closing*/) {
    return static_cast<compat::FlushResult>(editor_ && !is_encoding_ ? guarded([&] { commit(); })
                                                                     : CE_None);
}

CPLErr UpdatedDataset::finish(GDALProgressFunc /*progress*/, void* /*data*/) noexcept {
    if (!editor_) return CE_None;
    // An earlier failure has been reported.
    const CPLErr result = !failure_.empty()  ? CE_Failure
                          : bSuppressOnClose ? CE_None
                                             : guarded([&] { commit(); });
    // The blocks of a change that was given up may be what fills the disk.
    if (result != CE_None) VSIFTruncateL(file_->handle(), editor_->used_size());
    failure_ = "the dataset is closed";
    editor_.reset();
    lock_.reset();
    return result;
}

}  // namespace k2r
