#include "raster/described.h"

namespace k2r {
namespace {

const OGRSpatialReference* parsed(const Crs& crs, std::optional<OGRSpatialReference>& kept) {
    if (crs.wkt.empty()) return nullptr;
    if (!kept) kept = crs.parse();
    return kept->IsEmpty() ? nullptr : &*kept;
}

// What the sidecar gives if it has the value, else `own` if there is one.
template <class T, class Sidecar>
T either(Sidecar&& sidecar, const T* own, int* is_set) {
    int in_sidecar = FALSE;
    const T theirs = sidecar(&in_sidecar);
    if (is_set != nullptr) *is_set = in_sidecar || own != nullptr;
    return in_sidecar || own == nullptr ? theirs : *own;
}

}  // namespace

CPLErr DescribedDataset::GetGeoTransform(compat::TransformOut transform) K2R_GET_TRANSFORM_CONST {
    if (GDALPamDataset::GetGeoTransform(transform) == CE_None) return CE_None;
    if (!about_.geotransform) return CE_Failure;
    compat::copy_transform(*about_.geotransform, transform);
    return CE_None;
}

const OGRSpatialReference* DescribedDataset::GetSpatialRef() const {
    const OGRSpatialReference* sidecar = GDALPamDataset::GetSpatialRef();
    return sidecar != nullptr ? sidecar : parsed(about_.crs, crs_);
}

int DescribedDataset::GetGCPCount() {
    const int sidecar = GDALPamDataset::GetGCPCount();
    return sidecar > 0 ? sidecar : static_cast<int>(about_.control_points.size());
}

const GDAL_GCP* DescribedDataset::GetGCPs() {
    if (GDALPamDataset::GetGCPCount() > 0) return GDALPamDataset::GetGCPs();
    control_points_.clear();
    for (auto& [id, info, at] : about_.control_points) {
        control_points_.push_back({id.data(), info.data(), at[0], at[1], at[2], at[3], at[4]});
    }
    return control_points_.empty() ? nullptr : control_points_.data();
}

const OGRSpatialReference* DescribedDataset::GetGCPSpatialRef() const {
    const OGRSpatialReference* sidecar = GDALPamDataset::GetGCPSpatialRef();
    return sidecar != nullptr ? sidecar : parsed(about_.control_crs, control_crs_);
}

bool DescribedDataset::has_external_overviews() {
    return oOvManager.IsInitialized() != 0 && oOvManager.GetOverviewCount(1) > 0;
}

CPLErr DescribedDataset::check_overview_file() {
    if (!has_external_overviews() || oOvManager.GetOverviewCount(nBands) > 0) return CE_None;
    CPLError(CE_Failure, CPLE_AppDefined,
             "%s: its .ovr file lacks the bands that were appended since; remove that first",
             GetDescription());
    return CE_Failure;
}

CPLErr DescribedBand::XMLInit(compat::XmlTree tree, const char* path) {
    const CPLErr result = GDALPamRasterBand::XMLInit(tree, path);
    const auto states = [&](const char* name) {
        return CPLGetXMLValue(tree, name, nullptr) != nullptr;
    };
    if (!states("Description")) {
        // NOLINTNEXTLINE(bugprone-parent-virtual-call): it must not go into a sidecar
        GDALMajorObject::SetDescription(about_.description.c_str());
    }
    if (psPam != nullptr) {
        psPam->bScaleSet = states("Scale");
        psPam->bOffsetSet = states("Offset");
    }
    return result;
}

CPLXMLNode* DescribedBand::SerializeToXML(const char* path) {
    CPLXMLNode* tree = GDALPamRasterBand::SerializeToXML(path);
    const auto state = [&](const char* name, const char* value) {
        if (tree == nullptr) {
            tree = CPLCreateXMLNode(nullptr, CXT_Element, "PAMRasterBand");
            CPLSetXMLValue(tree, "#band", CPLSPrintf("%d", nBand));
        }
        CPLSetXMLValue(tree, name, value);
    };
    if (GetScale(nullptr) == 1 && about_.scale.value_or(1) != 1) state("Scale", "1");
    if (GetOffset(nullptr) == 0 && about_.offset.value_or(0) != 0) state("Offset", "0");
    return tree;
}

double DescribedBand::GetNoDataValue(int* is_set) {
    double own = 0;
    std::visit(
        [&]<class T>(T value) {
            if constexpr (std::is_arithmetic_v<T>) own = static_cast<double>(value);
        },
        about_.nodata);
    return either([this](int* found) { return GDALPamRasterBand::GetNoDataValue(found); },
                  about_.nodata.index() != 0 ? &own : nullptr, is_set);
}

int64_t DescribedBand::GetNoDataValueAsInt64(int* is_set) {
    return either([this](int* found) { return GDALPamRasterBand::GetNoDataValueAsInt64(found); },
                  std::get_if<int64_t>(&about_.nodata), is_set);
}

uint64_t DescribedBand::GetNoDataValueAsUInt64(int* is_set) {
    return either([this](int* found) { return GDALPamRasterBand::GetNoDataValueAsUInt64(found); },
                  std::get_if<uint64_t>(&about_.nodata), is_set);
}

double DescribedBand::GetScale(int* is_set) {
    return either([this](int* found) { return GDALPamRasterBand::GetScale(found); },
                  about_.scale ? &*about_.scale : nullptr, is_set);
}

double DescribedBand::GetOffset(int* is_set) {
    return either([this](int* found) { return GDALPamRasterBand::GetOffset(found); },
                  about_.offset ? &*about_.offset : nullptr, is_set);
}

const char* DescribedBand::GetUnitType() {
    const char* sidecar = GDALPamRasterBand::GetUnitType();
    return sidecar != nullptr && *sidecar != '\0' ? sidecar : about_.unit.c_str();
}

GDALColorInterp DescribedBand::GetColorInterpretation() {
    const GDALColorInterp sidecar = GDALPamRasterBand::GetColorInterpretation();
    return sidecar != GCI_Undefined ? sidecar : about_.colour;
}

GDALColorTable* DescribedBand::GetColorTable() {
    GDALColorTable* sidecar = GDALPamRasterBand::GetColorTable();
    return sidecar != nullptr ? sidecar : about_.palette.get();
}

char** DescribedBand::GetCategoryNames() {
    if (char** sidecar = GDALPamRasterBand::GetCategoryNames()) return sidecar;
    if (categories_.empty()) categories_ = list_of(about_.categories);
    return categories_.List();
}

GDALRasterAttributeTable* DescribedBand::GetDefaultRAT() {
    GDALRasterAttributeTable* sidecar = GDALPamRasterBand::GetDefaultRAT();
    return sidecar != nullptr ? sidecar : about_.attributes.get();
}

}  // namespace k2r
