// Datasets and bands that answer GDAL's questions from a description. What an .aux.xml file says
// comes first, as it does for GeoTIFF.
#pragma once

#include "raster/compat.h"

namespace k2r {

class DescribedDataset : public GDALPamDataset {
  public:
    CPLErr GetGeoTransform(compat::TransformOut transform) K2R_GET_TRANSFORM_CONST override;
    const OGRSpatialReference* GetSpatialRef() const override;
    int GetGCPCount() override;
    const GDAL_GCP* GetGCPs() override;
    const OGRSpatialReference* GetGCPSpatialRef() const override;

    // Those in an .ovr file, which gdaladdo makes, replace the ones inside.
    bool has_external_overviews();

  protected:
    // Fails if bands were appended after that file was made. GDAL would crash on adding to it.
    CPLErr check_overview_file();

    DatasetDescription about_;
    // Parsed when first asked for. Reset them when the description changes.
    mutable std::optional<OGRSpatialReference> crs_, control_crs_;

  private:
    std::vector<GDAL_GCP> control_points_;  // their strings are those of about_
};

class DescribedBand : public GDALPamRasterBand {
  public:
    double GetNoDataValue(int* is_set) override;
    int64_t GetNoDataValueAsInt64(int* is_set) override;
    uint64_t GetNoDataValueAsUInt64(int* is_set) override;
    double GetScale(int* is_set) override;
    double GetOffset(int* is_set) override;
    const char* GetUnitType() override;
    GDALColorInterp GetColorInterpretation() override;
    GDALColorTable* GetColorTable() override;
    char** GetCategoryNames() override;
    GDALRasterAttributeTable* GetDefaultRAT() override;

  protected:
    // GDAL takes a band that states no scale, offset or description for one that has none.
    CPLErr XMLInit(compat::XmlTree tree, const char* path) override;
    // GDAL leaves out a scale of 1 and an offset of 0, which here may override others.
    CPLXMLNode* SerializeToXML(const char* path) override;

    // Does not mark the .aux.xml file for saving.
    void set_item(const char* name, const char* value, const char* domain = "") {
        oMDMD.SetMetadataItem(name, value, domain);
    }

    BandDescription about_;
    CPLStringList categories_;  // made when first asked for
};

}  // namespace k2r
