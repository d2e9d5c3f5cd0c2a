// A netCDF, Zarr or HDF5 file as variables and their coordinates, by the CF conventions.
#pragma once

#include "raster/cell_edges.h"
#include "raster/cf_attributes.h"

namespace k2r {

struct CfArray {
    std::shared_ptr<GDALMDArray> array;
    Attributes attributes;

    explicit operator bool() const { return array != nullptr; }
    // With scale and offset, and NaN for nodata. Empty if they are not numbers.
    std::vector<double> numbers() const;
    // As numbers are written in a field, if they are numbers.
    Strings texts() const;
};

struct CfDimension {
    enum class Role { Other, X, Y };

    std::string name;
    size_t size = 0;
    CfArray coordinate;  // there may be none
    Role role = Role::Other;
    GridAxis::Kind kind = GridAxis::Kind::Other;
};

struct CfVariable : CfArray {
    std::vector<CfDimension> dimensions;
    std::vector<CfArray> auxiliaries;  // that its attribute `coordinates` names
    CfArray grid_mapping;
    // The last two, unless it has coordinates that say which they are.
    size_t y = 0, x = 0;
    bool has_axes = false;

    bool has_usual_order() const {
        return y + 2 == dimensions.size() && x + 1 == dimensions.size();
    }
};

class CfFile {
  public:
    // Null if GDAL cannot open it as arrays.
    static std::shared_ptr<const CfFile> open(const std::string& path, const std::string& driver);

    const std::string& path() const { return path_; }
    const std::string& driver() const { return driver_; }
    Strings files() const { return strings_of(CPLStringList(dataset_->GetFileList()).List()); }

    // Those with a grid of data. One in a group is named group/variable.
    Strings variable_names() const;
    // Nothing unless it is an array of real numbers with at least two dimensions.
    std::optional<CfVariable> variable(const std::string& name) const;
    // By a name in an attribute of `from`, which is looked for in its group and those around that.
    CfArray find(const std::string& name, const GDALMDArray& from) const;

  private:
    void gather(const GDALGroup& group, const std::string& prefix, int depth);
    CfDimension describe(const GDALDimension& dimension, const CfVariable& variable) const;

    std::string path_, driver_;
    GDALDatasetUniquePtr dataset_;
    Strings names_;  // in the file's order
    std::map<std::string, CfArray> arrays_;
};

}  // namespace k2r
