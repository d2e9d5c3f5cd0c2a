#include "raster/description.h"

#include "io/errors.h"

namespace k2r {
namespace {

// These describe the source's own container, not its raster.
bool belongs_to_container(const std::string& domain) {
    return domain == "IMAGE_STRUCTURE" || domain == "SUBDATASETS" ||
           domain == "DERIVED_SUBDATASETS" || domain == "xml:VRT" || domain == "vrt_sources" ||
           domain == "LocationInfo";
}

auto is_item(std::string_view name) {
    return [name](const std::string& item) {
        return item.size() > name.size() && item[name.size()] == '=' &&
               EQUALN(item.c_str(), name.data(), name.size());
    };
}

// WKT 2 and WKT 1.
std::array<std::string, 2> spellings_of(const OGRSpatialReference& crs) {
    const auto as = [&](const char* format) -> std::string {
        const char* const options[] = {format, "MULTILINE=NO", nullptr};
        char* text = nullptr;
        crs.exportToWkt(&text, options);
        const std::unique_ptr<char, decltype(&VSIFree)> owner(text, VSIFree);
        return text != nullptr ? text : "";
    };
    return {as("FORMAT=WKT2_2019"), as("FORMAT=WKT1")};
}

Domains domains_of(GDALMajorObject& object) {
    Strings names = strings_of(CPLStringList(object.GetMetadataDomainList()).List());
    // Not every driver lists these, though it has them.
    for (const char* name : {"", "RPC", "GEOLOCATION"}) {
        if (std::ranges::find(names, name) == names.end()) names.emplace_back(name);
    }
    Domains domains;
    for (const std::string& name : names) {
        if (belongs_to_container(name)) continue;
        if (Strings items = strings_of(object.GetMetadata(name.c_str())); !items.empty()) {
            domains.emplace_back(name, std::move(items));
        }
    }
    return domains;
}

}  // namespace

Strings& items_of(Domains& domains) {
    const auto found = std::ranges::find(domains, "", &Domains::value_type::first);
    return (found != domains.end() ? *found : domains.emplace_back()).second;
}

const Strings& items_of(const Domains& domains) {
    static const Strings none;
    const auto found = std::ranges::find(domains, "", &Domains::value_type::first);
    return found != domains.end() ? found->second : none;
}

bool has_domain(const Domains& domains, std::string_view name) {
    return std::ranges::find(domains, name, &Domains::value_type::first) != domains.end();
}

std::string find_item(const Strings& items, std::string_view name) {
    const auto found = std::ranges::find_if(items, is_item(name));
    return found != items.end() ? found->substr(name.size() + 1) : "";
}

void put_item(Strings& items, const std::string& name, const std::string& value) {
    std::erase_if(items, is_item(name));
    if (!value.empty()) items.push_back(name + "=" + value);
}

Crs Crs::of(const OGRSpatialReference* crs) {
    if (crs == nullptr || crs->IsEmpty()) return {};
    const Quiet quiet;
    const std::array<std::string, 2> wanted = spellings_of(*crs);
    Crs found{wanted[0], "", crs->GetDataAxisToSRSAxisMapping(), crs->GetCoordinateEpoch()};
    const char* code = crs->GetAuthorityCode(nullptr);
    for (const std::string& alias :
         {std::string(), std::string("EPSG:") + (code != nullptr ? code : ""), wanted[1]}) {
        found.alias = alias;
        if (spellings_of(found.parse()) == wanted) return found;
    }
    found.alias.clear();
    return found;
}

OGRSpatialReference Crs::parse() const {
    OGRSpatialReference crs;
    if (wkt.empty() || crs.importFromWkt(wkt.c_str()) != OGRERR_NONE) return OGRSpatialReference();
    if (!alias.empty()) {
        // What a code means can change with PROJ's database, so the WKT has the last word.
        const Quiet quiet;
        OGRSpatialReference named;
        const OGRErr result = alias.starts_with("EPSG:")
                                  ? named.importFromEPSG(std::atoi(&alias[5]))
                                  : named.importFromWkt(alias.c_str());
        if (result == OGRERR_NONE && named.IsSame(&crs) != FALSE) crs = named;
    }
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    const auto count = static_cast<int>(axes.size());
    const bool usable = count >= 2 && std::ranges::all_of(axes, [&](int axis) {
                            return axis != 0 && std::abs(axis) <= count;
                        });
    if (usable && axes != crs.GetDataAxisToSRSAxisMapping()) crs.SetDataAxisToSRSAxisMapping(axes);
    crs.SetCoordinateEpoch(epoch);
    return crs;
}

std::vector<ControlPoint> control_points_of(int count, const GDAL_GCP* points) {
    std::vector<ControlPoint> copies;
    for (const GDAL_GCP* point = points; point < points + count; ++point) {
        copies.push_back(
            {point->pszId != nullptr ? point->pszId : "",
             point->pszInfo != nullptr ? point->pszInfo : "",
             {point->dfGCPPixel, point->dfGCPLine, point->dfGCPX, point->dfGCPY, point->dfGCPZ}});
    }
    return copies;
}

DatasetDescription describe_but_for_crs(GDALDataset& dataset) {
    DatasetDescription found;
    if (GeoTransform transform;
        GDALGetGeoTransform(GDALDataset::ToHandle(&dataset), transform.data()) == CE_None) {
        found.geotransform = transform;
    }
    found.control_points = control_points_of(dataset.GetGCPCount(), dataset.GetGCPs());
    found.metadata = domains_of(dataset);
    return found;
}

DatasetDescription describe(GDALDataset& dataset) {
    DatasetDescription found = describe_but_for_crs(dataset);
    found.crs = Crs::of(dataset.GetSpatialRef());
    found.control_crs = Crs::of(dataset.GetGCPSpatialRef());
    return found;
}

void settle_nodata(GDALDataset& dataset) {
    if (!EQUAL(dataset.GetDriverName(), "GRIB")) return;
    const auto has_nodata = [](GDALRasterBand* band) {
        band->GetMetadata();
        return nodata_of(*band).index() != 0;
    };
    // A field may share the bitmap of the one before it, which GDAL sees only if the cells are
    // decoded first. That is slow, so another handle shows which bands are in doubt.
    GDALDatasetUniquePtr probe;
    bool follows_nodata = false;
    for (GDALRasterBand* band : dataset.GetBands()) {
        if (follows_nodata) {
            const Quiet quiet;
            const char* const drivers[] = {"GRIB", nullptr};
            if (!probe)
                probe.reset(GDALDataset::Open(dataset.GetDescription(), GDAL_OF_RASTER, drivers,
                                              dataset.GetOpenOptions()));
            GDALRasterBand* twin = probe ? probe->GetRasterBand(band->GetBand()) : nullptr;
            double cell = 0;
            // The first answer stays.
            if ((twin == nullptr || !has_nodata(twin)) &&
                band->RasterIO(GF_Read, 0, 0, 1, 1, &cell, 1, 1, GDT_Float64, 0, 0, nullptr) ==
                    CE_None)
                band->GetNoDataValue();
        }
        follows_nodata = has_nodata(band);
    }
}

NoData nodata_of(GDALRasterBand& band) {
    int is_set = FALSE;
    const GDALDataType type = band.GetRasterDataType();
    const NoData nodata = type == GDT_Int64    ? NoData(band.GetNoDataValueAsInt64(&is_set))
                          : type == GDT_UInt64 ? NoData(band.GetNoDataValueAsUInt64(&is_set))
                                               : NoData(band.GetNoDataValue(&is_set));
    return is_set ? nodata : NoData();
}

MaskKind mask_kind_of(GDALRasterBand& band) {
    const int flags = band.GetMaskFlags();
    if ((flags & GMF_ALL_VALID) != 0 || flags == GMF_NODATA) return MaskKind::None;
    if ((flags & (GMF_ALPHA | GMF_NODATA)) != 0) return MaskKind::Derived;
    return flags == GMF_PER_DATASET ? MaskKind::Shared : MaskKind::Own;
}

BandDescription describe(GDALRasterBand& band) {
    BandDescription found;
    found.description = band.GetDescription();
    if (const char* unit = band.GetUnitType()) found.unit = unit;
    int is_set = FALSE;
    if (const double scale = band.GetScale(&is_set); is_set || scale != 1) found.scale = scale;
    if (const double offset = band.GetOffset(&is_set); is_set || offset != 0) found.offset = offset;
    found.nodata = nodata_of(band);
    found.colour = band.GetColorInterpretation();
    found.mask = mask_kind_of(band);
    if (const GDALColorTable* palette = band.GetColorTable()) found.palette.reset(palette->Clone());
    found.categories = strings_of(band.GetCategoryNames());
    if (const GDALRasterAttributeTable* table = band.GetDefaultRAT()) {
        // Clone() refuses large tables of some drivers, so this borrows the band's own.
        found.attributes = {std::shared_ptr<void>(), const_cast<GDALRasterAttributeTable*>(table)};
    }
    found.metadata = domains_of(band);
    if (const char* bits = band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE")) {
        found.metadata.push_back({"IMAGE_STRUCTURE", {std::string("NBITS=") + bits}});
    }
    return found;
}

}  // namespace k2r
