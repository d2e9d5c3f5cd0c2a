#include "vector/output_format.h"

#include <cpl_minixml.h>

#include <algorithm>

#include "io/vsi_file.h"

namespace k2r {
namespace {

bool has_item(GDALDriver& driver, const char* capability) {
    return driver.GetMetadataItem(capability) != nullptr;
}

bool has_prefix_of(const std::string& path, GDALDriver& driver) {
    const char* prefix = driver.GetMetadataItem(GDAL_DMD_CONNECTION_PREFIX);
    return prefix != nullptr && STARTS_WITH_CI(path.c_str(), prefix);
}

bool is_named_for(const std::string& path, GDALDriver& driver) {
    const char* listed = driver.GetMetadataItem(GDAL_DMD_EXTENSIONS);
    const std::string lower = CPLString(path).tolower();
    return has_prefix_of(path, driver) ||
           std::ranges::any_of(
               strings_of(CPLStringList(CSLTokenizeString(listed != nullptr ? listed : "")).List()),
               [&](const std::string& extension) { return lower.ends_with("." + extension); });
}

}  // namespace

GDALDriver* find_output_driver(const std::string& path, const std::string& format,
                               const char* capability) {
    GDALDriverManager& drivers = *GetGDALDriverManager();
    for (int i = 0; i < drivers.GetDriverCount(); ++i) {
        GDALDriver& driver = *drivers.GetDriver(i);
        if ((format.empty() ? is_named_for(path, driver)
                            : EQUAL(format.c_str(), driver.GetDescription())) &&
            has_item(driver, capability) &&
            (has_item(driver, GDAL_DCAP_CREATE) || has_item(driver, GDAL_DCAP_CREATECOPY))) {
            return &driver;
        }
    }
    return nullptr;
}

OutputFormat::OutputFormat(const std::string& path, const std::string& format)
    : driver_(find_output_driver(path, format, GDAL_DCAP_VECTOR)) {
    if (driver_ == nullptr) {
        throw Error(format.empty()
                        ? path + ": its extension names no vector format; give one with -f"
                        : "-f " + format + " is not a vector format that GDAL can write");
    }
}

bool OutputFormat::is_any(std::initializer_list<const char*> formats) const {
    return std::ranges::any_of(formats, [this](const char* format) { return is(format); });
}

bool OutputFormat::is_connection(const std::string& path) const {
    return has_prefix_of(path, *driver_);
}

OGRFieldType OutputFormat::stored_type(OGRFieldType type) const {
    const char* listed = driver_->GetMetadataItem(GDAL_DMD_CREATIONFIELDDATATYPES);
    const CPLStringList types(CSLTokenizeString(listed != nullptr ? listed : ""));
    // A shapefile would keep only the date.
    if (type == OFTDateTime && is("ESRI Shapefile")) return OFTString;
    if (types.FindString(OGRFieldDefn::GetFieldTypeName(type)) >= 0) return type;
    switch (type) {
        case OFTInteger:
        case OFTReal:
            return type;
        case OFTInteger64:
            // KML's drivers write it as text.
            return (types.empty() && !is("Geoconcept")) || is_any({"KML", "LIBKML"}) ? type
                                                                                     : OFTReal;
        case OFTDate:
            return types.empty() || is_geojson() ? type : OFTString;
        case OFTTime:
        case OFTDateTime:
            return is_geojson() ? type : OFTString;
        default:
            return OFTString;
    }
}

bool OutputFormat::limits_digits() const {
    return is_any({"ESRI Shapefile", "MapInfo File", "PostgreSQL", "MySQL", "MSSQLSpatial"});
}

bool OutputFormat::is_text_file(const std::string& path) const {
    // Under other names these write a folder, an archive or a binary file.
    const std::string extension = CPLString(CPLGetExtension(path.c_str())).tolower();
    if (is("CSV")) return extension == "csv" || is_standard_output(path);
    if (is("LIBKML")) return extension == "kml" || is_standard_output(path);
    if (is("MapInfo File")) return extension == "mif";
    return is_geojson() || is_any({"GML", "KML", "JML", "MapML", "OGR_GMT", "PGDUMP"});
}

std::string OutputFormat::text_path(const std::string& path) const {
    return is("MapInfo File")
               ? CPLResetExtension(path.c_str(), path.ends_with("MIF") ? "MID" : "mid")
               : path;
}

bool OutputFormat::lacks_updates(const std::string& path) const {
    return is_text_file(path) && is_any({"GML", "OGR_GMT", "MapInfo File"});
}

bool OutputFormat::rounds(const OGRFieldDefn& field) const {
    return field.GetType() == OFTReal && field.GetSubType() != OFSTFloat32 &&
           (field.GetWidth() == 0 || is_geojson());
}

std::string OutputFormat::usual_extension() const {
    const char* listed = driver_->GetMetadataItem(GDAL_DMD_EXTENSIONS);
    const std::string all = listed != nullptr ? listed : "txt";
    return all.substr(0, all.find(' '));
}

std::string OutputFormat::spelling_of(std::string name) const {
    const auto is_refused = [](unsigned char letter) {
        return letter < 0x80 && std::isalnum(letter) == 0 && letter != '#';
    };
    if (is("MapInfo File")) std::ranges::replace_if(name, is_refused, '_');
    return name;
}

size_t OutputFormat::longest_name() const {
    if (is("ESRI Shapefile")) return 10;
    if (is("MapInfo File")) return 31;
    return is_any({"PostgreSQL", "PGDUMP", "MySQL"}) || is_geodatabase() ? 63 : SIZE_MAX;
}

// Less the columns for the id and the geometry.
size_t OutputFormat::most_fields(const std::string& path) const {
    if (is("MapInfo File") && EQUAL(CPLGetExtension(path.c_str()), "tab")) return 1022;
    if (is_any({"GPKG", "SQLite"})) return 1998;
    if (is_any({"PostgreSQL", "PGDUMP"})) return 1598;
    if (is("ESRI Shapefile")) return 2046;
    if (is("XLSX")) return 2000;
    return is("ODS") ? 256 : SIZE_MAX;
}

std::optional<std::string> OutputFormat::default_column(const char* option) const {
    const char* listed = driver_->GetMetadataItem(GDAL_DS_LAYER_CREATIONOPTIONLIST);
    const CPLXMLTreeCloser list(listed != nullptr ? CPLParseXMLString(listed) : nullptr);
    for (const CPLXMLNode* node = list ? list->psChild : nullptr; node != nullptr;
         node = node->psNext) {
        if (EQUAL(CPLGetXMLValue(node, "name", ""), option))
            return CPLGetXMLValue(node, "default", "");
    }
    return std::nullopt;
}

TrialDataset::TrialDataset(const OutputFormat& format, const std::string& path,
                           const Strings& options)
    : folder_("/vsimem/" + unique_suffix(), path),
      path_(folder_.path() + "/trial." + CPLGetExtension(path.c_str())),
      driver_name_(format.name()) {
    if (format.is_connection(path) || !format.has(GDAL_DCAP_VIRTUALIO)) return;
    dataset_.reset(
        format.driver().Create(path_.c_str(), 0, 0, 0, GDT_Unknown, list_of(options).List()));
}

GDALDataset* TrialDataset::reopen() {
    const char* const drivers[] = {driver_name_.c_str(), nullptr};
    dataset_.reset();
    dataset_.reset(GDALDataset::Open(path_.c_str(), GDAL_OF_VECTOR, drivers));
    return get();
}

}  // namespace k2r
